"""Which lines of stations a time-distance diagram shows."""

from itertools import pairwise

import numpy as np

from railenv.model.plan import Plan
from railenv.model.scenario import Scenario

_MOST_STATIONS = 32


def corridors(scenario: Scenario, plan: Plan) -> list[list[int]]:
    """Trains' routes, as station indices, that between them pass every blockage.

    Of the routes through a blockage, the one with the most blocked sections and then the most changed
    runs is taken. With no blockage it is the most changed route, or else the busiest.
    """
    case, timetable = scenario.case, scenario.case.timetable
    changed = plan.cancelled | (plan.arrival != timetable.arrival)
    weight = np.bincount(timetable.section, changed + 1 / len(timetable), minlength=len(case.sections))
    routes = dict.fromkeys(tuple(call.station for call in train.calls) for train in case.trains)
    routes |= dict.fromkeys((section.start, section.end) for section in case.sections)
    sections = {route: [case.neighbours[a][b] for a, b in pairwise(route)] for route in routes}
    unseen = [section for blocked in scenario.blocked_sections for section in blocked]
    found: list[list[int]] = []
    while unseen or not found:
        through = [route for route in routes if not unseen or unseen[0] in sections[route]]
        route = max(
            through, key=lambda r: (len(set(sections[r]) & set(unseen)), weight[list(set(sections[r]))].sum())
        )
        stations = _around(route, sections[route].index(unseen[0]) if unseen else 0)
        found.append([case.station_index[station] for station in stations])
        shown = {case.neighbours[a][b] for a, b in pairwise(stations)}
        unseen = [section for section in unseen if section not in shown]
    return found


def _around(route: tuple[str, ...], hop: int) -> list[str]:
    """The stations on both sides of a hop, as far as they are all different and not too many."""
    stations, before, after = list(route[hop : hop + 2]), list(route[:hop]), list(route[: hop + 1 : -1])
    while len(stations) < _MOST_STATIONS:
        count = len(stations)
        if before and before[-1] not in stations:
            stations.insert(0, before.pop())
        if after and after[-1] not in stations:
            stations.append(after.pop())
        if len(stations) == count:
            break
    return stations
