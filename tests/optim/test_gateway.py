import math

import pyomo.environ as pyo
import pytest

import railenv
from optim.gateway import Request, solve_milp

SOLVERS = ["highs", "scip"]
WEIGHTS, VALUES = [5, 4, 3, 7], [10, 7, 6, 12]


def knapsack(room=12):
    """The best load is items 0, 1 and 2, worth 23."""
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(4), domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=sum(w * model.take[i] for i, w in enumerate(WEIGHTS)) <= room)
    model.loss = pyo.Objective(expr=100 - sum(v * model.take[i] for i, v in enumerate(VALUES)))
    return model


def solve(model, solver="highs", seconds=30, **options):
    seen = []
    return solve_milp(
        model, solver, Request(lambda: seconds, lambda: seen.append(pyo.value(model.loss)), **options)
    ), seen


@pytest.mark.parametrize("solver", SOLVERS)
def test_statuses_and_bounds_are_the_same_for_every_solver(solver):
    outcome, seen = solve(knapsack(), solver)
    assert (outcome.ending, outcome.bound, seen[-1]) == ("optimal", pytest.approx(77), pytest.approx(77))
    outcome, seen = solve(knapsack(room=-1), solver)
    assert (outcome.ending, outcome.bound, seen) == ("infeasible", math.inf, [])
    assert solve(knapsack(), solver, seconds=0)[0].ending == "stopped"


@pytest.mark.parametrize(
    ("start", "warm", "accepted"),
    [([0, 1, 0, 0], True, True), ([0, 1, 0, 0], False, False), ([1, 1, 1, 1], True, False)],
)
def test_a_start_is_used_only_if_asked_for_and_feasible(start, warm, accepted):
    model = knapsack()
    model.take.set_values(dict(enumerate(start)))
    outcome, seen = solve(model, warm=warm)
    assert (outcome.start_accepted, seen[0] == 93, seen[-1]) == (accepted, accepted, 77)


def test_a_partial_start_is_refused():
    with pytest.raises(ValueError, match="every variable"):
        solve(knapsack(), warm=True)


def test_fixing_and_unfixing_gives_the_fresh_answer():
    model = knapsack()
    model.take[0].fix(0)
    assert solve(model)[1][-1] == 81
    model.take[0].unfix()
    assert solve(model)[1][-1] == 77


@pytest.mark.parametrize(("method", "start"), [("exact", "none"), ("exact", "rule"), ("full", None)])
def test_a_second_solver_proves_the_same_optimum(tiny, method, start):
    scenario = railenv.Scenario(tiny, [railenv.Blockage("B", "C", "08:05", "09:05")])
    result = railenv.solve(scenario, method, solver="scip", start=start)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * 205.3))
