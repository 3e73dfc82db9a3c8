"""The one way from a Pyomo model to a MILP solver: warm starts, time limits and statuses."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from railenv.errors import InputError

Ending = Literal["optimal", "stopped", "infeasible"]

# From a good start, HiGHS's own heuristics take four fifths of the time and find nothing.
_WHEN_WARM = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_NEAR_OPTIMAL = {"mip_heuristic_run_rens": False, "mip_heuristic_run_rins": False}


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. `bound` is minus infinity where the solver gave none."""

    ending: Ending
    bound: float = -math.inf
    start_accepted: bool = False


@dataclass(frozen=True)
class Request:
    """`on_solution` is called with each better solution loaded into the model, at least with the last.

    With `warm`, the variables' current values are the start, and every variable needs one. Without it
    they are ignored. `remaining` is asked again while HiGHS runs, so it can end the solve early.
    """

    remaining: Callable[[], float]
    on_solution: Callable[[], None]
    warm: bool = False
    near_optimal: bool = True  # what a warm start is taken to be
    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    seed: int = 0


def require_solver(name: str) -> None:
    if name != "highs":
        _pyomo_solver(name)


def solve_milp(model: pyo.ConcreteModel, solver: str, request: Request) -> Outcome:
    """Minimise the model on one thread."""
    if request.remaining() <= 0:
        return Outcome("stopped")
    return _with_highs(model, request) if solver == "highs" else _with_pyomo(model, solver, request)


def write_model(model: pyo.ConcreteModel, mps: Path, solution: Path) -> None:
    """Write the model as MPS, and its variables' current values as lines of name and value."""
    form = _matrix_form(model)
    lp, highs = _as_lp(form), highspy.Highs()
    lp.col_names_ = names = [_plain(variable) for variable in form.columns]
    lp.row_names_ = [f"{_plain(row.constraint)}_{number}" for number, row in enumerate(form.rows)]
    highs.silent()
    highs.passModel(lp)
    if highs.writeModel(str(mps)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {mps.name}")
    lines = (f"{name} {variable.value:.12g}\n" for name, variable in zip(names, form.columns, strict=True))
    solution.write_text("".join(lines), encoding="ascii")


def _plain(component: Any) -> str:
    return f"{component.parent_component().local_name}_{component.index()}"


def _matrix_form(model: pyo.ConcreteModel) -> Any:
    return LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)


def _with_highs(model: pyo.ConcreteModel, request: Request) -> Outcome:
    """Pass the matrix directly: Pyomo's own interfaces load it six times slower and report no incumbents."""
    form = _matrix_form(model)
    offset = float(form.c_offset[0])
    if not form.columns:
        request.on_solution()
        return Outcome("optimal", offset)
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(_as_lp(form))
    options = {"threads": 1, "mip_abs_gap": request.absolute_gap, "mip_rel_gap": request.relative_gap}
    if request.warm:
        options |= _WHEN_WARM | (_NEAR_OPTIMAL if request.near_optimal else {})
    for option, value in (options | {"random_seed": request.seed % 2**31}).items():
        highs.setOptionValue(option, value)
    start = np.array([variable.value for variable in form.columns], dtype=float) if request.warm else None
    if start is not None:
        if np.isnan(start).any():
            raise ValueError("a warm start needs a value for every variable")
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    seen: list[np.ndarray] = []
    failures: list[BaseException] = []

    def load(values: Any) -> None:
        if not failures and not (seen and np.array_equal(seen[-1], values)):
            seen[1:] = [np.array(values)]
            for variable, value in zip(form.columns, seen[-1].tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
            request.on_solution()

    def guarded(action: Callable[[Any], None]) -> Callable[[Any], None]:
        def callback(event: Any) -> None:
            try:
                action(event)
            except BaseException as failure:  # it must not unwind through HiGHS
                failures.append(failure)

        return callback

    highs.cbMipImprovingSolution.subscribe(guarded(lambda event: load(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(
        guarded(lambda event: event.interrupt(bool(failures) or not request.remaining()))
    )
    highs.setOptionValue("time_limit", request.remaining())
    highs.run()
    if failures:
        raise failures[0]

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
        return Outcome("infeasible", math.inf)
    accepted = start is not None and bool(seen) and np.allclose(seen[0], start)
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        load(highs.getSolution().col_value)
    optimal = status == highspy.HighsModelStatus.kOptimal
    if any(variable.is_integer() for variable in form.columns):
        bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
    else:
        bound = info.objective_function_value if optimal else -math.inf
    return Outcome("optimal" if optimal else "stopped", bound, accepted)


def _as_lp(form: Any) -> Any:
    lp, matrix = highspy.HighsLp(), form.A.tocsc()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.offset_, lp.col_cost_ = float(form.c_offset[0]), form.c.toarray()[0]
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    lp.col_lower_ = np.where(np.isnan(bounds[:, 0]), -math.inf, bounds[:, 0])
    lp.col_upper_ = np.where(np.isnan(bounds[:, 1]), math.inf, bounds[:, 1])
    sense, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    lp.row_lower_, lp.row_upper_ = (
        np.where(sense <= 0, limit, -math.inf),
        np.where(sense >= 0, limit, math.inf),
    )
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[variable.is_integer()] for variable in form.columns]
    return lp


def _pyomo_solver(name: str) -> Any:
    """`scip` is tried as a program and then as the Python package, and so are other names."""
    logging.disable(logging.WARNING)  # Pyomo logs a traceback for each name that it does not know
    try:
        for candidate in (name, f"{name}_direct"):
            solver = pyo.SolverFactory(candidate) if candidate in pyo.SolverFactory else None
            if solver is not None and solver.available(exception_flag=False):
                return solver
    finally:
        logging.disable(logging.NOTSET)
    raise InputError(f"the solver {name!r} is unknown to Pyomo or not installed; the default is highs")


def _with_pyomo(model: pyo.ConcreteModel, name: str, request: Request) -> Outcome:
    solver = _pyomo_solver(name)
    arguments: dict[str, Any] = {"load_solutions": False}
    if math.isfinite(request.remaining()):
        arguments["timelimit"] = math.ceil(request.remaining())
    if request.warm and solver.warm_start_capable():
        arguments["warmstart"] = True
    results = solver.solve(model, **arguments)
    condition = results.solver.termination_condition
    if condition in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded):
        return Outcome("infeasible", math.inf)
    if len(results.solution):
        results.solver.status = pyo.SolverStatus.ok  # Pyomo refuses to load what a stopped solver found
        model.solutions.load_from(results)
        request.on_solution()
    bound = results.problem.lower_bound
    bound = bound if isinstance(bound, float | int) and not math.isnan(bound) else -math.inf
    return Outcome("optimal" if condition == TerminationCondition.optimal else "stopped", bound)
