"""A scenario as a sequence of decisions: one for each blocked train and each blockage on its way."""

from collections.abc import Callable
from copy import copy, deepcopy
from functools import cache

import numpy as np

from railenv.dispatch.dispatcher import Change, Dispatcher
from railenv.dispatch.scheduler import compile_dispatcher, smallest_scenario
from railenv.dispatch.state import Choice, Pools, Schedule
from railenv.envs.candidates import Listing, list_candidates
from railenv.envs.features import MOST_CANDIDATES, OBSERVATION_SIZE, UNITS, split
from railenv.model.arrays import NONE, Flags, Ints
from railenv.model.measures import Cancel, Measure, Turn, Wait
from railenv.network.limits import CANCELLATION


class Decisions:
    """Offers the candidates of one decision at a time, in order of the blocked runs' planned departures.

    A train with only one candidate is passed over. Whatever is chosen, the units add up.
    """

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        net, blocked = dispatcher.railway.net, dispatcher.limits.blocked
        runs = np.flatnonzero(blocked)
        entering = runs[net.first[runs] | ~blocked[runs - 1]]
        self.points = entering[np.argsort(net.planned[2 * entering], kind="stable")]
        self.changes: list[Change] = []
        self.count = 1
        self._choice = Choice.none(len(blocked))
        self._choice.undecided[runs] = True
        self._estimate = Schedule.as_planned(dispatcher.railway)
        self._stale = np.zeros(len(dispatcher.workspace.pools.fleet_costs), dtype=bool)
        self._fleet_costs = np.zeros(len(self._stale), dtype=np.int64)
        self._listing = Listing(
            np.full((2 * MOST_CANDIDATES, 2), NONE),
            np.zeros(MOST_CANDIDATES, dtype=np.int64),
            np.zeros(OBSERVATION_SIZE, dtype=np.int64),
            np.zeros(OBSERVATION_SIZE, dtype=np.float32),
            UNITS,
        )
        self._advance()

    @property
    def done(self) -> bool:
        return not len(self.points)

    @property
    def observation(self) -> np.ndarray:
        return self._listing.observation.copy()

    @property
    def facts(self) -> tuple[Ints, Ints]:
        """The unscaled rows of the candidates, and the context."""
        rows, context = split(self._listing.values)
        return rows[: self.count], context

    @property
    def mask(self) -> Flags:
        return np.arange(MOST_CANDIDATES) < self.count

    @property
    def cancelled(self) -> Flags:
        return self._choice.cancelled

    @property
    def estimate(self) -> int:
        """The cost of what has been decided, conflicts aside, in seconds."""
        return int(self._fleet_costs.sum())

    def choose(self, candidate: int) -> None:
        stretches = self.stretches(candidate)
        if stretches:
            self.changes.append(Change(stretches))
        for stretch in stretches:
            self.cancelled[stretch.start : stretch.stop] = True
        self._fleet_costs[self.dispatcher.railway.fleets.fleet[self.points[0]]] = self._listing.costs[
            candidate
        ]
        self.points = self.points[1:]
        self._advance()

    def fork(self) -> "Decisions":
        """A copy that can be decided differently."""
        twin = copy(self)
        twin.changes, twin._stale, twin._fleet_costs = (
            list(self.changes),
            self._stale.copy(),
            self._fleet_costs.copy(),
        )
        twin._choice = self._choice._replace(
            cancelled=self.cancelled.copy(), undecided=self._choice.undecided.copy()
        )
        twin._estimate, twin._listing = deepcopy((self._estimate, self._listing))
        return twin

    def play(self, choose: Callable[["Decisions"], int]) -> list[Change]:
        while not self.done:
            self.choose(choose(self))
        return self.changes

    def describe(self, candidate: int) -> str:
        """A candidate in a dispatcher's words."""
        if self.done:
            return "nothing is left to decide"
        case, run = self.dispatcher.scenario.case, int(self.points[0])
        timetable, stretches = case.timetable, self.stretches(candidate)
        train = case.trains[timetable.train[run]].id
        if not stretches:
            wait = Wait(train, case.stations[timetable.origin[run]].id)
            return f"{train} is cut no further" if self.cancelled[run] else str(wait)
        start, end = (
            case.stations[each].id
            for each in (timetable.origin[stretches[0][0]], timetable.destination[stretches[0][-1]])
        )
        measure: Measure = Cancel(train, start, end)
        if len(stretches) == 1:
            return str(measure)
        partner = case.trains[timetable.train[stretches[1][0]]].id
        if timetable.first[stretches[0][0]] or self.cancelled[stretches[0][0] - 1]:
            return f"{measure}, and {partner} the other way"
        return f"{Turn(train, start, partner)}, and is cancelled as far as {end}"

    def stretches(self, candidate: int) -> tuple[range, ...]:
        """The runs that a candidate cancels: the train's own, then its partner's."""
        table = self.dispatcher.railway.stretches
        pair = self._listing.pairs[candidate].tolist()
        return tuple(range(table.start[each], table.stop[each]) for each in pair if each != NONE)

    def _advance(self) -> None:
        railway, limits = self.dispatcher.railway, self.dispatcher.limits
        pools = Pools(*self.dispatcher.workspace.pools[:-1], self._fleet_costs)
        while not self.done:
            run = self.points[0]
            self._choice.undecided[run] = False
            while not railway.net.last[run] and limits.blocked[run + 1]:
                run += 1
                self._choice.undecided[run] = False
            self.count = list_candidates(
                railway, limits, self._choice, self._estimate, pools, self._listing, self._stale, self.points
            )
            if self.count > 1:
                return
            self.points = self.points[1:]
        self.count = 1


def cost_scale(dispatcher: Dispatcher) -> int:
    """What it would cost to cancel just the blocked runs, in seconds; at least that of one."""
    return CANCELLATION * max(int(dispatcher.limits.blocked.sum()), 1)


@cache
def compile_decisions() -> None:
    compile_dispatcher()
    Decisions(Dispatcher(smallest_scenario()))
