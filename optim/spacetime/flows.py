"""A group's part of the integer program: the arcs on which it can travel at a cost that could pay."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from optim.spacetime.group_paths import Parties
from optim.spacetime.rides import Rides, Tariff
from railenv.model.arrays import NONE

Node = tuple[str, int]
"""A way of being at a ride: on it, or waiting for it on board, ashore or at the origin."""

SOURCE, SINK = ("source", NONE), ("sink", NONE)

_IN_TIME = {"stay": 0, "wait": 0, "start": 0, "ride": 1}


class Arc(NamedTuple):
    tail: Node
    head: Node
    cost: float


class GroupNetwork:
    """`rides`, `tariff` and `parties` hold lists. `least` is the group's cost with the trains to itself."""

    def __init__(self, rides: Rides, tariff: Tariff, parties: Parties, group: int) -> None:
        self.rides, self.tariff, self.parties, self.group = rides, tariff, parties, group
        self._arcs, found, queue = [], {SOURCE, SINK}, [SOURCE]
        for tail in queue:
            for head, cost in self._leaving(*tail):
                if head[1] != NONE or head == SINK:
                    self._arcs.append(Arc(tail, head, cost))
                    queue += [head] * (head not in found)
                    found.add(head)
        self._arcs.sort(key=self._when)
        self._behind, self._ahead = {SOURCE: 0.0}, {SINK: 0.0}
        for tail, head, cost in self._arcs:
            self._behind[head] = min(self._behind.get(head, math.inf), self._behind[tail] + cost)
        for tail, head, cost in reversed(self._arcs):
            self._ahead[tail] = min(self._ahead.get(tail, math.inf), self._ahead.get(head, math.inf) + cost)
        self.least = min(self._ahead.get(SOURCE, math.inf), tariff.rejection)

    def arcs(self, spare: float) -> list[Arc]:
        """Those on a path that costs each passenger at most `spare` more than `least`."""
        most = min(self.least + spare, self.tariff.rejection) + 1e-6
        return [
            a for a in self._arcs if self._behind[a.tail] + a.cost + self._ahead.get(a.head, math.inf) <= most
        ]

    def _when(self, arc: Arc) -> tuple[int, ...]:
        way, ride = arc.tail
        return (-1,) if ride == NONE else (self.rides.departure[ride], ride, _IN_TIME[way])

    def _leaving(self, way: str, ride: int) -> Iterator[tuple[Node, float]]:
        rides, tariff, parties, group = self.rides, self.tariff, self.parties, self.group
        if way == "source":
            if parties.aboard[group]:
                ride = parties.start[group]
                while ride != NONE:  # one for each time at which its run can arrive
                    yield ("ride", ride), parties.spent[group]
                    ride = rides.later[ride]
            else:
                yield self._until("start", parties.start[group], parties.time[group], tariff.late)
            return
        run = rides.run[ride]
        own = tariff.train[run] == parties.reserved[group]
        factor = tariff.reserved_factor if own else 1.0
        if way != "ride":
            if own or not parties.bound[group]:
                yield ("ride", ride), factor * tariff.riding * tariff.lead[run] * (way == "start")
            weight = {"stay": factor * tariff.waiting, "wait": tariff.waiting, "start": tariff.late}[way]
            yield self._until(
                way, (rides.later if way == "stay" else rides.next_here)[ride], rides.departure[ride], weight
            )
            return
        cost, ready = (
            factor * tariff.riding * (tariff.running[run] + tariff.dwell[run]),
            rides.arrival[ride] + tariff.dwell[run],
        )
        cost += tariff.waiting * (rides.arrival[ride] - rides.departure[ride] - tariff.running[run])
        if tariff.destination[run] == parties.destination[group]:
            yield SINK, cost
            return
        head, waiting = self._until("stay", rides.onward[ride], ready, factor * tariff.waiting)
        yield head, cost + waiting
        head, waiting = self._until("wait", rides.connection[ride], ready + tariff.changing, tariff.waiting)
        yield head, cost + waiting + tariff.transfer

    def _until(self, way: str, ride: int, since: int, weight: float) -> tuple[Node, float]:
        return (way, ride), 0.0 if ride == NONE else weight * (self.rides.departure[ride] - since)
