"""From a scenario to a result, by a method or by given measures."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from railenv.errors import InputError
from railenv.interrupts import on_ctrl_c
from railenv.model.measures import Measure, Measures
from railenv.model.plan import Plan
from railenv.model.result import Result
from railenv.model.scenario import Scenario
from railenv.solving.attempt import Attempt, Options
from railenv.solving.plugins import Method, load_scheduler, own_objective
from railenv.solving.preparing import (
    DEFAULT_METHOD,
    DEFAULT_TIME_LIMIT,
    Approach,
    Objective,
    OnStage,
    limit_in_all,
    prepare,
    prepare_passengers,
    wind_up,
)

_NOT_RUN = "Nothing is blocked, so this is the timetable as it stands: the method has applied no capacities."


def solve(
    scenario: Scenario,
    method: str | Method = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    objective: Objective = "operator",
    order: str | Path | None = None,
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

    With the `objective` `passengers`, the method's plan is improved for the case's demand, in what is left
    of the time: half at least. `order` is the rule or the trained policy by which groups enter.

    With `replan`, each blockage and each estimate of its end becomes known only at its time, and what has
    happened is frozen; `sequential` also keeps earlier decisions. `stage_minutes` solves in a rolling
    horizon. `on_stage` gets each result on the way as soon as it is there.

    The limit is for the whole solve. Unless given, each stage adds 5 s for `assisted`, 300 s for `exact`
    and `full`, and 60 s otherwise, and passengers add 300 s for those two and 60 s otherwise. Ctrl-C ends
    the time early. That no plan exists is a status of the result, not an exception.
    """
    from railenv.replanning.next_scenario import bulletins, first_scenario
    from railenv.replanning.unfolding import from_the_plan_in_force, unfold

    options = Options(solver, start, None if policy is None else Path(policy), seed, order)
    approach = replan if replan or scenario.history is None else "combined"
    prepared = prepare(method, options, approach, stage_minutes, on_stage)
    name, work, _ = prepared
    if replan and scenario.history is not None:
        raise InputError("this scenario has been replanned already; go on from its plan with `replan`")
    known = [first_scenario(scenario.case, each) for _, each in bulletins(scenario)] if replan else [scenario]
    passengers = prepare_passengers(objective, scenario.case, method, options, replan)
    limit = limit_in_all(time_limit, name, known, stage_minutes)
    attempt = Attempt(scenario, time_limit or limit + passengers.own_seconds, options)

    def for_the_operator() -> Result:
        if scenario.history is not None:
            from_the_plan_in_force(attempt, work)
        elif not scenario.blockages:
            attempt.offer(Plan.as_planned(scenario.case.timetable))
            attempt.notes += [_NOT_RUN] * bool(own_objective(method))
        elif replan:
            return unfold(attempt, prepared, replan == "sequential", on_stage)
        else:
            work(attempt)
        return attempt.result(name)

    with on_ctrl_c(partial(wind_up, attempt)):
        with attempt.within(passengers.operator_seconds(time_limit, limit)):
            result = for_the_operator()
        return passengers.after(result, attempt)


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
