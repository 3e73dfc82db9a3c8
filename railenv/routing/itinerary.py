"""A unit's way through a layout: the stations that it visits, and the routes between them."""

from typing import NamedTuple

from railenv.errors import InputError
from railenv.routing.layout import Layout, Route, Service, Stop


class Hop(NamedTuple):
    """A route between two of the unit's visits, by their numbers."""

    start: int
    end: int
    name: str
    route: Route
    train: Service


def visits_of(layout: Layout, unit: list[Service]) -> list[Stop]:
    """Where a train turns, its last call and the next one's first are one visit. All have their dwell."""
    visits: list[Stop] = []
    for train in unit:
        calls, at_once = (
            list(train.calls),
            {"dwell_seconds": 1, "passes": True},
        )  # a stop of no time is a pass
        calls[1:-1] = [
            each.model_copy(update=at_once) if each.dwell_seconds == 0 else each for each in calls[1:-1]
        ]
        if visits:
            dwell = max(layout.turn_seconds, calls[0].dwell_seconds or 0)
            turn = {"arrival": visits.pop().arrival, "dwell_seconds": dwell, "passes": False}
            calls[0] = calls[0].model_copy(update=turn)
        visits += calls
    usual = {"dwell_seconds": layout.dwell_seconds}
    return [each if each.dwell_seconds is not None else each.model_copy(update=usual) for each in visits]


def hops_of(layout: Layout, unit: list[Service], rerouting: bool) -> list[Hop]:
    """Those on some way from the first visit to the last, in order. Without rerouting, there is one way."""
    hops: list[Hop] = []
    visited = 0
    for number, train in enumerate(unit):
        last = visited + len(train.calls) - 1
        own = _through(_fitting(layout, train, visited), visited, last)
        if not own:
            ends = f"from {train.calls[0].station} to {train.calls[-1].station}"
            raise InputError(
                f"train {train.id}: no routes for the kind {train.kind} lead {ends} by its calls"
            )
        if not (joined := _through(hops + own, 0, last)):
            arriving = sorted({hop.route.end for hop in hops if hop.end == visited})
            leaving = sorted({hop.route.start for hop in own if hop.start == visited})
            raise InputError(
                f"train {unit[number - 1].id} cannot turn into {train.id}, with no platform in common: "
                f"it arrives at {', '.join(arriving)}, and that leaves from {', '.join(leaving)}"
            )
        hops, visited = joined, last
    return hops if rerouting else _as_planned(hops)


def _fitting(layout: Layout, train: Service, visited: int) -> list[Hop]:
    stations = [call.station for call in train.calls]
    return [
        Hop(visited + call, visited + stations.index(end, call + 1), name, route, train)
        for call, station in enumerate(stations)
        for name, route in layout.routes.items()
        for start, end in [layout.stations(route)]
        if start == station and end in stations[call + 1 :] and route.takes(train.kind)
    ]


def _through(hops: list[Hop], first: int, last: int) -> list[Hop]:
    reached, leads_on, found = set[tuple[int, str]](), set[tuple[int, str]](), []
    for hop in hops:
        if hop.start == first or (hop.start, hop.route.start) in reached:
            reached.add((hop.end, hop.route.end))
            found.append(hop)
    kept = []
    for hop in reversed(found):
        if hop.end == last or (hop.end, hop.route.end) in leads_on:
            leads_on.add((hop.start, hop.route.start))
            kept.append(hop)
    return kept[::-1]


def _as_planned(hops: list[Hop]) -> list[Hop]:
    """From each platform the planned route, or else the first that the layout lists."""
    way: list[Hop] = []
    options = [hop for hop in hops if hop.start == 0]
    while options:
        way.append(hop := min(options, key=lambda each: each.name not in each.train.routes))
        options = [each for each in hops if (each.start, each.route.start) == (hop.end, hop.route.end)]
    return way
