"""What a scenario adds to the network: the planning time, closed sections and due times."""

from typing import NamedTuple

import numpy as np

from railenv.compiled import inlined
from railenv.model.arrays import Flags, Ints
from railenv.model.scenario import Scenario
from railenv.model.settings import CANCELLATION_COST, EXCESS_COST
from railenv.network.events import Network

CANCELLATION = 60 * CANCELLATION_COST
"""Solvers count costs in seconds."""

_STRICT_PRICE = 100 * EXCESS_COST


class Limits(NamedTuple):
    now: int
    deadline: int
    closures: Ints  # rows of section, start and end, in order of start
    blocked: Flags  # per run: it is planned to depart into a closed section
    due: Ints  # per event: the latest time within the delay cap and the recovery deadline
    excess_price: int  # higher in strict mode, so that a search gives up any saving to avoid an excess


def build_limits(scenario: Scenario, net: Network) -> Limits:
    timetable, settings = scenario.case.timetable, scenario.settings
    closures = [
        (section, blockage.start, blockage.end)
        for blockage, sections in zip(scenario.blockages, scenario.blocked_sections, strict=True)
        for section in sections
    ]
    sets_out, finishes = (
        net.planned[2 * timetable.first_run[:-1]],
        net.planned[2 * timetable.first_run[1:] - 1],
    )
    cap = np.full(len(sets_out), 60 * settings.delay_cap_minutes)
    for blockage in scenario.blockages:
        cap[(sets_out < blockage.start) & (finishes >= blockage.start)] = scenario.deadline
    capped = net.planned + np.repeat(cap, 2 * np.diff(timetable.first_run))
    blocked = np.zeros(len(timetable), dtype=bool)
    for section, start, end in closures:
        blocked |= (net.section == section) & (timetable.departure >= start) & (timetable.departure < end)
    return Limits(
        now=scenario.now,
        deadline=scenario.deadline,
        closures=np.array(closures, dtype=np.int64).reshape(-1, 3),
        blocked=blocked,
        due=np.minimum(capped, np.maximum(net.planned, scenario.deadline)),
        excess_price=_STRICT_PRICE if settings.strict else EXCESS_COST,
    )


def cancellable_runs(net: Network, limits: Limits) -> Flags:
    return (net.planned[::2] >= limits.now) & (net.planned[::2] < limits.deadline)


@inlined
def first_open(limits: Limits, section: int, time: int) -> int:
    """The first moment from `time` on at which a train may depart into `section`."""
    for closure in range(len(limits.closures)):
        closed = limits.closures[closure, 1] <= time < limits.closures[closure, 2]
        if closed and limits.closures[closure, 0] == section:
            time = limits.closures[closure, 2]
    return time


@inlined
def event_cost(net: Network, limits: Limits, event: int, time: int) -> int:
    return time - net.planned[event] + limits.excess_price * max(time - limits.due[event], 0)
