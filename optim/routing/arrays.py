"""A routing problem and a solution as arrays.

Times are in ticks. Where resources pass from train to train in sequence, each handover takes one tick, and a
second has more ticks than any chain of handovers can use up. Sorting by tick then gives the list of events.
"""

from typing import NamedTuple

import numpy as np

from railenv.model.arrays import NONE, Flags, Ints
from railenv.routing.operations import Dispatching, Event

FOREVER = 2**61


class Operations(NamedTuple):
    """Operations are numbered train by train. Each `_start` says where one owner's entries begin."""

    train_start: Ints
    train: Ints
    earliest: Ints
    latest: Ints
    duration: Ints
    rigid: Flags
    exits: Flags
    before_start: Ints
    before: Ints  # its predecessors
    price_start: Ints
    prices: Ints  # rows of threshold in seconds, cost per second and increment
    use_start: Ints
    user: Ints  # per use
    resource: Ints
    take: Ints
    free: Ints  # with the handover's tick
    resource_start: Ints
    by_resource: Ints  # all uses
    ticks: int  # in a second


class Timing(NamedTuple):
    """Per operation: its start and its successor, or NONE.

    Of a train that has no path yet, at most the entry has a start: if it is on the tracks at a set time.
    """

    start: Ints
    following: Ints

    def copy(self) -> "Timing":
        return Timing(self.start.copy(), self.following.copy())


def as_arrays(problem: Dispatching) -> Operations:
    operations = [operation for train in problem.trains for operation in train]
    train_start = _starts([len(train) for train in problem.trains])
    train = np.repeat(np.arange(len(problem.trains)), np.diff(train_start))
    ticks = 2 ** len(operations).bit_length() if problem.in_sequence else 1
    arcs = sorted(
        {(train_start[train[n]] + s, n) for n, each in enumerate(operations) for s in each.successors}
    )
    later, before = np.array(arcs, dtype=np.int64).reshape(-1, 2).T.copy()
    names: dict[str, int] = {}
    uses = [
        (number, names.setdefault(resource, len(names)), take, free)
        for number, each in enumerate(operations)
        for resource, take, free in each.uses
    ]
    user, resource, take, free = np.array(uses, dtype=np.int64).reshape(-1, 4).T.copy()
    return Operations(
        train_start=train_start,
        train=train,
        earliest=ticks * np.array([each.earliest for each in operations]),
        latest=np.array(
            [FOREVER // 2 if e.latest is None else ticks * (e.latest + 1) - 1 for e in operations]
        ),
        duration=ticks * np.array([each.duration for each in operations]),
        rigid=np.array([each.rigid for each in operations]),
        exits=np.array([not each.successors for each in operations]),
        before_start=np.searchsorted(later, np.arange(len(operations) + 1)),
        before=before,
        price_start=_starts([len(each.prices) for each in operations]),
        prices=np.array([p for each in operations for p in each.prices], dtype=np.int64).reshape(-1, 3),
        use_start=_starts([len(each.uses) for each in operations]),
        user=user,
        resource=resource,
        take=ticks * take,
        free=ticks * free + problem.in_sequence,
        resource_start=_starts(np.bincount(resource).tolist()),
        by_resource=np.argsort(resource, kind="stable"),
        ticks=ticks,
    )


def events_of(ops: Operations, timing: Timing) -> tuple[Event, ...]:
    used = np.flatnonzero(timing.start != NONE)
    used = used[np.argsort(timing.start[used], kind="stable")]
    columns = timing.start[used] // ops.ticks, ops.train[used], used - ops.train_start[ops.train[used]]
    return tuple(map(Event._make, np.column_stack(columns).tolist()))


def _starts(sizes: list[int]) -> Ints:
    return np.cumsum([0, *sizes])
