"""What a plan costs."""

from typing import NamedTuple

import numpy as np

from railenv.model.arrays import Ints
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario
from railenv.model.settings import CANCELLATION_COST, EXCESS_COST


class Cost(NamedTuple):
    """A plan's figures in minutes, named as in `Result`."""

    objective: float
    operator_cost: float
    cancelled_runs: int
    delay_minutes: float
    excess_minutes: float


def cost_of(scenario: Scenario, plan: Plan) -> Cost:
    timetable = scenario.case.timetable
    delays = plan.arrival - timetable.arrival
    if not scenario.settings.arrival_delays_only:
        delays += plan.departure - timetable.departure
    delay, cancelled = int(delays[~plan.cancelled].sum()), int(plan.cancelled.sum())
    excess = int(overdue(scenario, plan).sum())
    operator = 60 * CANCELLATION_COST * cancelled + delay
    return Cost((operator + EXCESS_COST * excess) / 60, operator / 60, cancelled, delay / 60, excess / 60)


def overdue(scenario: Scenario, plan: Plan) -> Ints:
    """Per run, the seconds by which its two events pass the delay cap or the recovery deadline."""
    timetable = scenario.case.timetable
    late = np.flatnonzero((plan.departure > timetable.departure) | (plan.arrival > timetable.arrival))
    sets_out = timetable.departure[timetable.first_run[timetable.train[late]]]
    finishes = timetable.arrival[timetable.first_run[timetable.train[late] + 1] - 1]
    under_way = np.zeros(len(late), dtype=bool)
    for blockage in scenario.blockages:
        under_way |= (sets_out < blockage.start) & (blockage.start <= finishes)
    for delay in scenario.delays:
        under_way |= timetable.train[late] == scenario.case.train_index[delay.train]
    seconds = np.zeros(len(timetable), dtype=np.int64)
    for time, planned in ((plan.departure, timetable.departure), (plan.arrival, timetable.arrival)):
        past_deadline = time[late] - np.maximum(planned[late], scenario.deadline)
        past_cap = np.where(
            under_way, 0, time[late] - planned[late] - 60 * scenario.settings.delay_cap_minutes
        )
        seconds[late] += np.maximum(np.maximum(past_deadline, past_cap), 0)
    return seconds
