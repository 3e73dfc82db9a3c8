"""A train's operations as arcs between junctions, and the moments that the MILP has variables for.

Junctions that are equally many arcs from the entry are never on one path, so they share a *moment*.
Alternative tracks and routes then start and end at the same variables.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from railenv.routing.operations import Operation

Moment = tuple[int, int]
"""A train, and a number that rises along its way."""

_LINK = Operation(0, (), rigid=True)


class Arc(NamedTuple):
    """An operation with its `number`, or a link with none: where operations share only some successors."""

    starts: Moment
    ends: Moment
    tail: int
    head: int
    number: int | None

    @property
    def stage(self) -> tuple[Moment, Moment]:
        return self.starts, self.ends


class Junctions:
    """`arcs` are in travel order. The last junction is the exit's end, which never comes."""

    def __init__(self, train: int, operations: Sequence[Operation]) -> None:
        self._operations, found = operations, _between_junctions(operations)
        depth, self._size = defaultdict[int, int](int), max(head for _, head, _ in found) + 1
        self._earliest = [0.0] + [math.inf] * (self._size - 1)
        for tail, head, _ in found:
            depth[head] = max(depth[head], depth[tail] + 1)
        arcs = (Arc((train, depth[tail]), (train, depth[head]), tail, head, n) for tail, head, n in found)
        self.arcs = sorted(arcs, key=lambda arc: arc[:4])
        for arc in self.arcs:
            ends = self.soonest(arc) + self.operation(arc).duration
            self._earliest[arc.head] = min(self._earliest[arc.head], ends)

    def operation(self, arc: Arc) -> Operation:
        return _LINK if arc.number is None else self._operations[arc.number]

    def soonest(self, arc: Arc) -> float:
        return max(self._earliest[arc.tail], self.operation(arc).earliest)

    def least_cost(self) -> float:
        """With the tracks to itself, or less."""
        least = [0.0] + [math.inf] * (self._size - 1)
        for arc in self.arcs:
            time, prices = self.soonest(arc), self.operation(arc).prices
            cost = sum(slope * (time - due) + step for due, slope, step in prices if time >= due)
            least[arc.head] = min(least[arc.head], least[arc.tail] + cost)
        return least[-1]

    def narrowed(self, budget: float, horizon: int) -> dict[Arc, float]:
        """The arcs of the paths that may cost at most `budget`, each with its latest start."""
        latest, kept = [-math.inf] * (self._size - 1) + [math.inf], {}
        for arc in reversed(self.arcs):
            operation = self.operation(arc)
            last = min(latest[arc.head] - operation.duration, horizon)
            last = last if operation.latest is None else min(last, operation.latest)
            for due, slope, step in operation.prices if budget < math.inf else ():
                affordable = due + (budget - step) // slope if slope else math.inf
                last = min(last, due - 1 if step > budget else affordable)
            if self.soonest(arc) <= last:
                latest[arc.tail], kept[arc] = max(latest[arc.tail], last), last
        reached = {0}
        for arc in reversed(kept):
            reached |= {arc.head} if arc.tail in reached else set()
        return {arc: kept[arc] for arc in reversed(kept) if arc.tail in reached}


def _between_junctions(operations: Sequence[Operation]) -> list[tuple[int, int, int | None]]:
    """A junction is named by what can follow it, or by the one operation that its links lead to."""
    after = [
        (min(each.successors, default=len(operations)), 0, *sorted(each.successors)) for each in operations
    ]
    before = defaultdict(set)
    for operation, junction in zip(operations, after, strict=True):
        for following in operation.successors:
            before[following].add(junction)
    starts = [min(before[n]) if len(before[n]) == 1 else (n, 1) for n in range(len(operations))]
    index = {name: number for number, name in enumerate(sorted({*starts, *after}))}
    arcs: list[tuple[int, int, int | None]] = []
    for number, (start, end) in enumerate(zip(starts, after, strict=True)):
        arcs.append((index[start], index[end], number))
        arcs += [(index[junction], index[start], None) for junction in before[number] - {start}]
    return sorted(arcs, key=lambda arc: arc[:2])
