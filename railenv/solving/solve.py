"""The three ways to a result: solve a scenario, go on from a plan, or carry out measures."""

import signal
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from railenv.clock import parse_time, short_time
from railenv.errors import InputError, unknown
from railenv.interrupts import on_ctrl_c
from railenv.model.blockage import Blockage
from railenv.model.history import Delay
from railenv.model.measures import Measure, Measures
from railenv.model.plan import Plan
from railenv.model.result import Result
from railenv.model.revisions import list_changes
from railenv.model.scenario import Scenario
from railenv.solving.attempt import Attempt, Options, faults
from railenv.solving.plugins import Method, Work, load_finisher, load_method, load_scheduler

if TYPE_CHECKING:
    from railenv.replanning.unfolding import Solver

Approach = Literal["combined", "sequential"]
OnStage = Callable[[Result], object]

DEFAULT_METHOD = "assisted"
DEFAULT_TIME_LIMIT = 60.0
_OWN_TIME_LIMITS = {"assisted": 5.0, "exact": 300.0, "full": 300.0}
_FINISHING_SHARE = 0.2  # of a replanning's time, for undoing needless changes
_MOST_FINISHING_SECONDS = 10.0


def solve(
    scenario: Scenario,
    method: str | Method = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    solver: str = "highs",
    start: str | None = None,
    policy: str | Path | None = None,
    seed: int = 0,
    replan: Approach | None = None,
    stage_minutes: int | None = None,
    on_stage: OnStage | None = None,
) -> Result:
    """Reschedule a scenario, and return the best checked plan found within `time_limit` seconds.

    `solver` is any Pyomo MILP solver, `start` the first plan of `exact` (`none`, `rule`, `search` or
    `policy`), and `policy` a trained policy in place of the shipped one.

    With `replan`, each blockage and each estimate of its end becomes known only at its time, and what has
    happened is frozen; `sequential` also keeps earlier decisions. `stage_minutes` solves in a rolling
    horizon. `on_stage` gets each result on the way as soon as it is there.

    The limit is for the whole solve. Unless given, each stage adds 5 s for `assisted`, 300 s for `exact`
    and `full`, and 60 s otherwise. Ctrl-C ends the time early. That no plan exists is a status of the
    result, not an exception.
    """
    from railenv.replanning.next_scenario import bulletins, first_scenario
    from railenv.replanning.unfolding import from_the_plan_in_force, unfold

    options = Options(solver, start, None if policy is None else Path(policy), seed)
    prepared = _prepare(method, options, replan, stage_minutes, on_stage)
    name, work, _ = prepared
    if replan and scenario.history is not None:
        raise InputError("this scenario has been replanned already; go on from its plan with `replan`")
    known = [first_scenario(scenario.case, each) for _, each in bulletins(scenario)] if replan else [scenario]
    attempt = Attempt(scenario, _time_limit(time_limit, name, known, stage_minutes), options)
    with on_ctrl_c(partial(_wind_up, attempt)):
        if scenario.history is not None:
            from_the_plan_in_force(attempt, work)
        elif not scenario.blockages:
            attempt.offer(Plan.as_planned(scenario.case.timetable))
        elif replan:
            return unfold(attempt, prepared, replan == "sequential", on_stage)
        else:
            work(attempt)
    return attempt.result(name)


def replan(
    scenario: Scenario,
    plan: Plan,
    now: str | int,
    method: str | Method = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    blockages: Iterable[Blockage] = (),
    ends: Iterable[tuple[str, str, str | int]] = (),
    delays: Iterable[Delay] = (),
    settings: Mapping[str, Any] | None = None,
    approach: Approach = "combined",
    solver: str = "highs",
    start: str | None = None,
    policy: str | Path | None = None,
    seed: int = 0,
    stage_minutes: int | None = None,
    on_stage: OnStage | None = None,
) -> Result:
    """Go on from the `plan` for `scenario`, which has been followed until `now`.

    `blockages` are new ones, `ends` give two stations and the new end of the blockage between them, and
    `delays` report late trains. Of equally good plans it prefers the one with the fewest changes, which the
    result lists. The other arguments are those of `solve`.
    """
    from railenv.replanning.news import with_new_delays, with_new_ends
    from railenv.replanning.next_scenario import next_scenario
    from railenv.replanning.unfolding import go_on, timed_as_a_whole

    now, case = parse_time(now), scenario.case.with_settings(settings or {})
    if now < scenario.now:
        raise InputError(
            f"now ({short_time(now)}) lies before the plan's own planning time {short_time(scenario.now)}"
        )
    if "now" in (settings or {}):
        raise InputError("a replanning takes its planning time from --now, not from the settings")
    if wrong := faults(Scenario(case, scenario.blockages, history=scenario.history), plan):
        raise InputError(
            f"the plan to go on from is not valid{' with these settings' * bool(settings)}: {wrong[0]}"
        )
    still, late = with_new_ends(scenario, now, ends), with_new_delays(scenario, plan, delays)
    options = Options(solver, start, None if policy is None else Path(policy), seed)
    prepared = _prepare(method, options, approach, stage_minutes, on_stage)
    finish = _interruptible(load_finisher("fewest-changes")(options))

    def with_fewest_changes(attempt: Attempt) -> None:
        finishing = min(_FINISHING_SHARE * attempt.remaining, _MOST_FINISHING_SECONDS)
        with attempt.within(attempt.remaining - finishing):
            prepared.work(attempt)
        with attempt.within(_MOST_FINISHING_SECONDS):
            finish(attempt)

    following = next_scenario(case, plan, now, [*still, *blockages], late, scenario.delays)
    whole = Attempt(following, _time_limit(time_limit, prepared.name, [following], stage_minutes), options)
    if following.history and following.history.plan != plan:
        whole.notes.append(
            "The plan cannot have been followed until now, so trains are taken to have waited."
        )
    if len(still) < len(scenario.blockages):
        whole.notes.append("A blockage that ends by its start has been taken back.")
    earlier = (scenario, plan) if approach == "sequential" else None
    with on_ctrl_c(partial(_wind_up, whole)):
        result = go_on(whole, 1, following, earlier, prepared._replace(work=with_fewest_changes))
    result = timed_as_a_whole(result, whole)
    return replace(result, changes=None if result.plan is None else list_changes(case, plan, result.plan))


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


def _prepare(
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
    from railenv.envs.decisions import compile_decisions
    from railenv.replanning.rolling import rolling
    from railenv.replanning.unfolding import Solver

    work = _interruptible((load_method(method) if isinstance(method, str) else method)(options))
    if approach is not None or stage_minutes is not None:
        compile_decisions()
    return Solver(name, work if stage_minutes is None else rolling(work, name, stage_minutes, on_stage), work)


def _interruptible(work: Work) -> Work:
    """A second Ctrl-C ends the method, and leaves its best plan to whatever comes next."""

    def until_interrupted(attempt: Attempt) -> None:
        with suppress(KeyboardInterrupt):
            work(attempt)

    return until_interrupted


def _time_limit(
    given: float | None, name: str, scenarios: list[Scenario], stage_minutes: int | None
) -> float:
    from railenv.replanning.rolling import stage_ends

    stages = sum(1 if stage_minutes is None else len(stage_ends(each, stage_minutes)) for each in scenarios)
    if given is not None and not given > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {given}")
    return given or max(stages, 1) * _OWN_TIME_LIMITS.get(name, DEFAULT_TIME_LIMIT)


def _wind_up(attempt: Attempt, *_: object) -> None:
    """The first Ctrl-C lets the method wind up, even inside a solver. A second interrupts it."""
    attempt.stop()
    attempt.notes.append("Interrupted before the time limit.")
    signal.signal(signal.SIGINT, signal.default_int_handler)
