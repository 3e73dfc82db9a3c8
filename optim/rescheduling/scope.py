"""The part of the problem that a model holds. Whatever is left out relaxes it, so its bound is a bound."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from railenv.dispatch.dispatcher import Dispatcher
from railenv.dispatch.state import Schedule
from railenv.model.arrays import NONE, Flags
from railenv.network.activities import layover, may_turn, track_gap
from railenv.network.events import Network

_HORIZON_STEP = 1800


class Crowd(NamedTuple):
    """Stays that do not fit into their station unless one of `pairs` is separated, a stay is dropped, or
    one of the `stopping` ones passes instead. A stay goes by the event that starts it."""

    stays: frozenset[int]
    pairs: frozenset[tuple[int, int]]
    stopping: frozenset[int]


def as_lists(arrays: Any) -> Any:
    """A named tuple with lists for its arrays, which plain Python reads several times faster."""
    return type(arrays)(*(each.tolist() if isinstance(each, np.ndarray) else each for each in arrays))


class Scope:
    """Grows as solutions show what is missing.

    With `fixed`, which holds the earliest times for one circulation, only times and orders are decided,
    for the trains that conflicts have reached. Otherwise whole fleets enter, up to a horizon, with all
    their cancellations. Their units are paired with departures at the `turning` stations; elsewhere a
    train may be cut as long as the number of units adds up.
    """

    def __init__(self, dispatcher: Dispatcher, fixed: Schedule | None = None) -> None:
        self.dispatcher, self.fixed = dispatcher, fixed
        self.timetable = dispatcher.scenario.case.timetable
        self.limits = dispatcher.limits
        self.net: Network = as_lists(dispatcher.railway.net)
        self.blocked_fleets = set(self.timetable.fleet[self.limits.blocked].tolist())
        self.trains = np.zeros(len(self.timetable.first_run) - 1, dtype=bool)
        self.turning: set[tuple[int, int]] = set()  # station and fleet
        self.headways: set[tuple[int, int]] = set()  # runs on one section track
        self.crowds: set[Crowd] = set()
        self.stops: set[int] = set()  # runs after which the train either passes or makes a full stop
        self.recalled = np.zeros(len(self.timetable), dtype=bool)  # runs that count even if they are over
        timetable = self.timetable
        unused = (dispatcher.railway.net.predecessor == NONE) & ~timetable.from_edge
        unused &= timetable.departure >= self.limits.now
        self.stock = Counter(
            zip(timetable.origin[unused].tolist(), timetable.fleet[unused].tolist(), strict=True)
        )
        """Per station and fleet, the units that have yet to start their day."""

    @property
    def size(self) -> int:
        sets = self.turning, self.headways, self.crowds, self.stops
        return int(self.trains.sum() + self.recalled.sum()) + sum(len(each) for each in sets)

    def runs(self) -> Flags:
        """The runs of the trains in scope, less those that are over and done with."""
        timetable, net = self.timetable, self.net
        since = self.limits.now - max(net.headway, net.track_gap)
        if self.fixed is not None:
            return self.trains[timetable.train] & ~self.fixed.cancelled
        unit_unused = np.where(
            timetable.successor == NONE, ~timetable.to_edge, timetable.departure[timetable.successor] >= since
        )
        return self.trains[timetable.train] & ((timetable.arrival >= since) | unit_unused | self.recalled)

    def reach(self, run: int) -> None:
        """Take in the train of `run`."""
        timetable, train = self.timetable, self.timetable.train[run]
        if self.trains[train]:
            return
        self.trains[train] = True
        if self.fixed is None:
            first_runs = timetable.first_run[:-1]
            horizon = max(self.limits.deadline, timetable.departure[first_runs[train]] + _HORIZON_STEP)
            same_fleet = timetable.fleet[first_runs] == timetable.fleet[run]
            self.trains |= same_fleet & (timetable.departure[first_runs] < horizon)

    def recall(self, run: int) -> None:
        """Take in a run even if it is over: a unit that is used again has held its track since it came."""
        self.reach(run)
        self.recalled[run] = True

    def quick_turns(self, arrival: int, stay: int) -> list[tuple[int, int]]:
        """Trains beyond the horizon that could take the unit of `arrival` off its track sooner than the
        track gap allows, because `stay` is planned close behind them. Each comes with those seconds."""
        net, timetable, run = self.net, self.timetable, arrival // 2
        if self.fixed is not None or arrival % 2 == 0 or net.turn_time >= net.track_gap:
            return []
        ahead = net.planned_claim[stay] - timetable.departure
        close = (ahead >= 0) & (ahead < net.track_gap) & timetable.first & ~self.trains[timetable.train]
        return [
            (onto, layover(net, run, onto) + track_gap(net, 2 * onto, stay))
            for onto in np.flatnonzero(close & (timetable.fleet == timetable.fleet[run])).tolist()
            if may_turn(net, run, onto)
        ]

    def extend(self, fleet: int) -> None:
        """Move a fleet's horizon on."""
        later = np.flatnonzero((self.timetable.fleet == fleet) & ~self.trains[self.timetable.train])
        if len(later):
            self.reach(later[self.timetable.departure[later].argmin()])

    def cover(self, schedule: Schedule) -> None:
        """Take in all in which a plan departs from what the model assumes outside its scope."""
        net = self.dispatcher.railway.net
        assumed = net.planned if self.fixed is None else self.fixed.time
        changed = (schedule.time != assumed).reshape(-1, 2).any(axis=1) | schedule.cancelled
        for run in np.flatnonzero(changed & ~(self.fixed is not None and schedule.cancelled)).tolist():
            self.reach(run)
        if self.fixed is None:
            self.turn_where_cut(schedule.cancelled)

    def turn_where_cut(self, cancelled: Flags) -> None:
        timetable = self.timetable
        cuts = np.flatnonzero(~timetable.last & (cancelled != np.roll(cancelled, -1)))
        self.turning |= set(
            zip(timetable.destination[cuts].tolist(), timetable.fleet[cuts].tolist(), strict=True)
        )

    def cover_blockages(self) -> None:
        """Take in the blocked trains, with the nearest stations on both sides at which they can be cut."""
        cut_point, cancelled = self.net.cut_point, self.limits.blocked.copy()
        for run in np.flatnonzero(self.limits.blocked).tolist():
            self.reach(run)
            start = end = run
            while not self.net.first[start] and not cut_point[start - 1]:
                start -= 1
            while not cut_point[end]:
                end += 1
            cancelled[start : end + 1] = True
        self.turn_where_cut(cancelled)
