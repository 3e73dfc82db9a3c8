"""What `solve` and `replan` settle before the clock starts, and how Ctrl-C ends them."""

import signal
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from railenv.errors import InputError, unknown
from railenv.model.case import Case
from railenv.model.result import Result
from railenv.model.scenario import Scenario
from railenv.solving.attempt import Attempt, Options
from railenv.solving.plugins import Method, Work, load_finisher, load_method, own_objective

if TYPE_CHECKING:
    from railenv.replanning.unfolding import Solver

Approach = Literal["combined", "sequential"]
Objective = Literal["operator", "passengers"]
OnStage = Callable[[Result], object]

DEFAULT_METHOD = "assisted"
DEFAULT_TIME_LIMIT = 60.0
_OPERATOR_SHARE = 0.5
_OWN_TIME_LIMITS = {"assisted": 5.0, "exact": 300.0, "full": 300.0}


def prepare(
    method: str | Method,
    options: Options,
    approach: Approach | None,
    stage_minutes: int | None,
    on_stage: OnStage | None,
) -> "Solver":
    """Check the options, and load and compile all that the clock is not to count."""
    if options.seed < 0:
        raise InputError(f"the seed must not be negative, as {options.seed} is")
    if approach not in (None, *get_args(Approach)):
        raise unknown("approach to replanning", str(approach), get_args(Approach))
    name = method if isinstance(method, str) else getattr(method, "__name__", "custom")
    if own_objective(method) and (approach is not None or stage_minutes is not None):
        raise InputError(f"the method {name} plans once for the whole disruption; to replan, use assisted")
    from railenv.envs.decisions import compile_decisions
    from railenv.replanning.rolling import rolling
    from railenv.replanning.unfolding import Solver

    work = interruptible((load_method(method) if isinstance(method, str) else method)(options))
    if approach is not None or stage_minutes is not None:
        compile_decisions()
    return Solver(name, work if stage_minutes is None else rolling(work, name, stage_minutes, on_stage), work)


class PassengerStep(NamedTuple):
    """What follows the operator's plan under the passenger objective. Without `work`, nothing does."""

    work: Work | None
    own_seconds: float = 0.0  # added to a time limit that was not given

    def operator_seconds(self, given: float | None, limit: float) -> float:
        return limit * _OPERATOR_SHARE if given and self.work else limit

    def after(self, operator: Result, whole: Attempt) -> Result:
        if self.work is None or operator.plan is None:
            return operator
        from railenv.solving.passengers import conclude, start_from

        with whole.part(operator.scenario, 1) as attempt:
            noted = len(whole.notes)
            start_from(operator, attempt)
            if operator.scenario.blockages or operator.scenario.history:
                self.work(attempt)
            attempt.notes += whole.notes[noted:]
            return conclude(operator, attempt)


def prepare_passengers(
    objective: Objective, case: Case, method: str | Method, options: Options, approach: Approach | None = None
) -> PassengerStep:
    """`exact` and `full` go on with all groups at once, unless earlier decisions must be kept."""
    if objective not in get_args(Objective):
        raise unknown("objective", str(objective), get_args(Objective))
    if objective == "operator":
        if options.order is not None:
            raise InputError("a group order has no use without the objective passengers")
        return PassengerStep(None)
    if own_objective(method):
        return PassengerStep(None)  # it has passengers in its objective already
    from railenv.passengers.travellers import require_demand

    name = method if isinstance(method, str) else ""
    require_demand(case, "the objective passengers")
    at_once = name in ("exact", "full") and approach != "sequential"
    finisher = load_finisher(f"passengers-{name}" if at_once else "passengers")
    return PassengerStep(
        interruptible(finisher(options)), _OWN_TIME_LIMITS[name] if at_once else DEFAULT_TIME_LIMIT
    )


def interruptible(work: Work) -> Work:
    """A second Ctrl-C ends the method, and leaves its best plan to whatever comes next."""

    def until_interrupted(attempt: Attempt) -> None:
        with suppress(KeyboardInterrupt):
            work(attempt)

    return until_interrupted


def limit_in_all(
    given: float | None, name: str, scenarios: list[Scenario], stage_minutes: int | None
) -> float:
    from railenv.replanning.rolling import stage_ends

    stages = sum(1 if stage_minutes is None else len(stage_ends(each, stage_minutes)) for each in scenarios)
    if given is not None and not given > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {given}")
    return given or max(stages, 1) * _OWN_TIME_LIMITS.get(name, DEFAULT_TIME_LIMIT)


def wind_up(attempt: Attempt, *_: object) -> None:
    """The first Ctrl-C lets the method wind up, even inside a solver. A second interrupts it."""
    attempt.stop()
    attempt.notes.append("Interrupted before the time limit.")
    signal.signal(signal.SIGINT, signal.default_int_handler)
