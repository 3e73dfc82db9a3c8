"""The methods `exact` and `full`, and the `milp` scheduler."""

from collections.abc import Callable

import numpy as np

from optim.gateway import require_solver
from optim.rescheduling.generation import Generation
from optim.rescheduling.scope import Scope
from optim.rescheduling.windows import Clock, Piece
from railenv.dispatch import scheduler
from railenv.dispatch.dispatcher import Dispatcher
from railenv.dispatch.export import to_schedule
from railenv.dispatch.state import Schedule
from railenv.errors import unknown
from railenv.model.arrays import NONE
from railenv.model.measures import Measures
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario
from railenv.network.activities import continues, layover
from railenv.solving.attempt import Attempt, Options
from railenv.solving.plugins import load_method

_STARTS = ("none", "rule", "search", "policy")
_START_SHARE = 0.5


def exact(options: Options) -> Callable[[Attempt], None]:
    """Conflict generation to a proven optimum, from the plan of the method named by `start`."""
    require_solver(options.solver)
    start = options.start or ("policy" if options.policy else "search")
    if start not in _STARTS:
        raise unknown("start", start, _STARTS)
    find_start = None if start == "none" else load_method(start)(options)
    scheduler.compile_dispatcher()

    def work(attempt: Attempt) -> None:
        if find_start is not None:
            with attempt.within(_START_SHARE * attempt.remaining):
                find_start(attempt)
        prove(attempt)

    return work


def full(options: Options) -> Callable[[Attempt], None]:
    """The paper's formulation: every train and every conflict row up front, and no start."""
    require_solver(options.solver)
    scheduler.compile_dispatcher()

    def work(attempt: Attempt) -> None:
        scope = Scope(attempt.dispatcher)
        departure = scope.timetable.departure
        for run in np.flatnonzero(
            (departure >= scope.limits.now) & (departure < scope.limits.deadline)
        ).tolist():
            scope.reach(run)
        scope.cover_blockages()
        Generation(attempt, scope, up_front=True).run()

    return work


def prove(attempt: Attempt) -> Generation:
    """Solve the unrestricted problem, starting from the attempt's best plan if it has one."""
    scope = Scope(attempt.dispatcher)
    scope.cover_blockages()
    generation = Generation(attempt, scope)
    if attempt.best is not None:
        generation.start_from(attempt.best)
    if not attempt.proven:
        generation.run()
    return generation


def optimise_timings(attempt: Attempt, plan: Plan) -> Generation:
    """Offer the plan with the best times and orders that its cancellations and turns allow."""
    dispatcher = attempt.dispatcher
    scope = Scope(dispatcher, to_schedule(attempt.scenario.case.timetable, dispatcher.railway, plan))
    _take_out_conflict_delays(scope, Clock(scope), scope.fixed)
    generation = Generation(attempt, scope)
    generation.start_from(plan)
    generation.run()
    return generation


def schedule(scenario: Scenario, measures: Measures, time_limit: float) -> Plan:
    """The dispatcher's cancellations and turns, with optimal times and orders."""
    attempt = Attempt(scenario, time_limit)
    optimise_timings(attempt, plan := scheduler.schedule(scenario, measures))
    return attempt.best or plan


def _take_out_conflict_delays(scope: Scope, clock: Clock, schedule: Schedule | None) -> None:
    """Move each event back to the earliest time that its own unit allows."""
    assert schedule is not None
    net, time = scope.net, schedule.time
    delayed = time > scope.dispatcher.railway.net.planned
    late = delayed[::2] | delayed[1::2]
    for run in np.flatnonzero(late & ~(late[schedule.predecessor] & (schedule.predecessor != NONE))).tolist():
        while run != NONE and late[run]:
            before, ready = int(schedule.predecessor[run]), 0
            if before != NONE:
                wait = clock.least_dwell(before) if continues(net, before, run) else layover(net, before, run)
                ready = int(time[2 * before + 1]) + wait
            time[2 * run : 2 * run + 2] = clock.passage(Piece(range(run, run + 1), False), ready).times
            run = int(schedule.successor[run])
