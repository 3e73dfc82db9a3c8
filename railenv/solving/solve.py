"""The two ways from a scenario to a result."""

import signal
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from railenv.errors import InputError
from railenv.interrupts import on_ctrl_c
from railenv.model.measures import Measure, Measures
from railenv.model.plan import Plan
from railenv.model.result import Result
from railenv.model.scenario import Scenario
from railenv.solving.attempt import Attempt, Options
from railenv.solving.plugins import Method, load_method, load_scheduler

DEFAULT_METHOD = "assisted"
DEFAULT_TIME_LIMIT = 60.0
_OWN_TIME_LIMITS = {"assisted": 5.0, "exact": 300.0, "full": 300.0}


def solve(
    scenario: Scenario,
    method: str | Method = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    solver: str = "highs",
    start: str | None = None,
    policy: str | Path | None = None,
    seed: int = 0,
) -> Result:
    """Reschedule a scenario, and return the best checked plan found within `time_limit` seconds.

    The limit is 5 s for `assisted`, 300 s for `exact` and `full`, and 60 s otherwise, unless given.
    `solver` is any Pyomo MILP solver, `start` the first plan of `exact` (`none`, `rule`, `search` or
    `policy`), and `policy` a trained policy in place of the shipped one.
    Ctrl-C ends the time early. That no plan exists is a status
    of the result, not an exception.
    """
    name = method if isinstance(method, str) else getattr(method, "__name__", "custom")
    time_limit = _OWN_TIME_LIMITS.get(name, DEFAULT_TIME_LIMIT) if time_limit is None else time_limit
    if not time_limit > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, as {seed} is")
    options = Options(solver, start, None if policy is None else Path(policy), seed)
    work = (load_method(method) if isinstance(method, str) else method)(options)
    attempt = Attempt(scenario, time_limit, options)
    if not scenario.blockages:
        attempt.offer(Plan.as_planned(scenario.case.timetable))
    else:
        with suppress(KeyboardInterrupt), on_ctrl_c(partial(_wind_up, attempt)):
            work(attempt)
    return attempt.result(name)


def schedule(
    scenario: Scenario,
    measures: Iterable[Measure],
    scheduler: str = "fast",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Result:
    """Carry out given measures with the dispatcher (`fast`) or with optimal timings (`milp`).

    Where measures clash, as few as possible are dropped, and the result's notes name them.
    """
    from railenv.dispatch.scheduler import compile_dispatcher, describe_changes

    measures, make_plan = Measures(measures), load_scheduler(scheduler)
    compile_dispatcher()
    attempt = Attempt(scenario)
    attempt.offer(plan := make_plan(scenario, measures, time_limit))
    attempt.notes += describe_changes(scenario, measures, plan)
    return attempt.result(scheduler)


def _wind_up(attempt: Attempt, *_: object) -> None:
    """The first Ctrl-C lets the method wind up, even inside a solver. A second interrupts it."""
    attempt.stop()
    attempt.notes.append("Interrupted before the time limit.")
    signal.signal(signal.SIGINT, signal.default_int_handler)
