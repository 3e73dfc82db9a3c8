"""The dispatcher for one scenario."""

from collections.abc import Callable, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from railenv.dispatch.export import to_plan
from railenv.dispatch.kernels import assign_tracks, circulate_units, resolve_conflicts
from railenv.dispatch.state import NEVER, Choice, Schedule, Workspace, allocate
from railenv.model.arrays import NONE, Flags
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario
from railenv.network.events import Network
from railenv.network.limits import build_limits
from railenv.network.railway import railway_of

_MOST_PAIRS = 28


class Change(NamedTuple):
    """A part of a choice that stands or falls as one: cancelled stretches of runs, or one turn."""

    stretches: tuple[range, ...] = ()
    turn: tuple[int, int] | None = None

    @property
    def run(self) -> int:
        return self.turn[0] if self.turn else self.stretches[0].start


def stretches_of(net: Network, cancelled: Flags) -> list[Change]:
    """Each train's unbroken stretches of cancelled runs, as one change each."""
    starts = np.flatnonzero(cancelled & (net.first | ~np.roll(cancelled, 1))).tolist()
    ends = np.flatnonzero(cancelled & (net.last | ~np.roll(cancelled, -1))).tolist()
    return [Change((range(start, end + 1),)) for start, end in zip(starts, ends, strict=True)]


class Dispatcher:
    """Evaluates choices, and turns any of them into a valid plan. Costs are in seconds.

    Given a `sibling` for the same case, it shares that one's scratch space, so only one may work at a time.
    """

    def __init__(self, scenario: Scenario, sibling: "Dispatcher | None" = None) -> None:
        self.scenario = scenario
        self.railway = railway_of(scenario.case)
        self.limits = build_limits(scenario, self.railway.net)
        same_case = sibling is not None and sibling.railway is self.railway
        self.workspace: Workspace = sibling.workspace if sibling and same_case else allocate(self.railway)
        self.calls = 0

    def __reduce__(self) -> tuple[type, tuple[Scenario]]:
        """All else is derived, or scratch space."""
        return Dispatcher, (self.scenario,)

    def cost(self, choice: Choice, cutoff: int = NEVER - 1) -> int:
        """`NEVER` for measures that clash. Above `cutoff`, the figure is only known to be above it."""
        return self._dispatch(choice, cutoff)[0]

    def clash(self, choice: Choice) -> int:
        """Dispatch a choice, and return the run at which that fails, or `NONE`."""
        return self._dispatch(choice)[1]

    def choice(self, changes: Sequence[Change]) -> Choice:
        """The changes together. A turn is left out where the runs around it are not cancelled to match."""
        net = self.railway.net
        choice = Choice.none(len(net.first))
        cancelled = choice.cancelled
        for change in changes:
            for stretch in change.stretches:
                cancelled[stretch.start : stretch.stop] = True
        for run, onto in (change.turn for change in changes if change.turn):
            ends = not cancelled[run] and (net.last[run] or cancelled[run + 1])
            starts = not cancelled[onto] and (net.first[onto] or cancelled[onto - 1])
            if ends and starts and choice.onto[run] == choice.formed_by[onto] == NONE:
                choice.onto[run], choice.formed_by[onto] = onto, run
        return choice

    def plan(self, changes: Sequence[Change]) -> Plan:
        """A valid plan that carries out the changes, less as few as it finds where they clash."""
        culprit = self.clash(self.choice(changes))
        if culprit != NONE:
            changes = self._without_clashes(list(changes), culprit)
            culprit = self.clash(self.choice(changes))
        as_planned = culprit != NONE
        if as_planned and self._dispatch(self.choice([]), as_planned=True)[1] != NONE:
            raise RuntimeError("the dispatcher ran out of room while keeping the planned order")
        return self._finish(as_planned)

    def last_plan(self) -> Plan:
        """The plan of the choice that `cost` has just dispatched in full."""
        return self._finish(as_planned=False)

    def mend(self, schedule: Schedule) -> Plan | None:
        """Resolve the conflicts of a schedule that keeps all other rules, by delaying trains further."""
        self._load(schedule)
        if resolve_conflicts(self.railway, self.limits, self.workspace, 0, NEVER - 1, False)[1] != NONE:
            return None
        return self._finish(as_planned=False)

    def first_fit(self, schedule: Schedule) -> Flags:
        """Fill `schedule.track` with the first free tracks. Returns the resources where that fails."""
        self._load(schedule)
        crowded = np.zeros(len(self.railway.resources.tracks), dtype=bool)
        assign_tracks(self.railway, self.workspace, crowded, False, False)
        schedule.track[:] = self.workspace.schedule.track
        return crowded

    def _load(self, schedule: Schedule) -> None:
        for column, values in zip(self.workspace.schedule, schedule, strict=True):
            column[:] = values

    def _dispatch(self, choice: Choice, cutoff: int = NEVER - 1, as_planned: bool = False) -> tuple[int, int]:
        self.calls += 1
        cost, culprit = circulate_units(self.railway, self.limits, choice, self.workspace, as_planned)
        if cost > cutoff:
            return cost, culprit
        return resolve_conflicts(self.railway, self.limits, self.workspace, cost, cutoff, as_planned)

    def _finish(self, as_planned: bool) -> Plan:
        crowded = np.zeros(len(self.railway.resources.tracks), dtype=bool)
        assign_tracks(self.railway, self.workspace, crowded, True, as_planned)
        return to_plan(self.scenario.case.timetable, self.railway, self.workspace.schedule)

    def _without_clashes(self, changes: list[Change], culprit: int) -> list[Change]:
        """Drop one change or two if that is enough; else drop towards the clash, and put back what fits."""

        def works(some: Sequence[Change]) -> bool:
            return self.cost(self.choice(some)) < NEVER

        suspects = sorted(changes, key=self._distance_from(culprit))
        pairs = ((nearer, change) for rank, change in enumerate(suspects) for nearer in suspects[:rank])
        for dropped in (*combinations(suspects, 1), *islice(pairs, _MOST_PAIRS)):
            if works(rest := [change for change in changes if change not in dropped]):
                return rest
        spare = []
        while changes and culprit != NONE:
            spare.append(min(changes, key=self._distance_from(culprit)))
            changes.remove(spare[-1])
            culprit = self.clash(self.choice(changes))
        for group in (
            *combinations(spare, 1),
            *islice(combinations(spare, 2), _MOST_PAIRS),
            *combinations(spare, 1),
        ):
            if not any(change in changes for change in group) and works([*changes, *group]):
                changes += group
        return changes

    def _distance_from(self, run: int) -> Callable[[Change], tuple[bool, int]]:
        fleet, planned = self.railway.fleets.fleet, self.railway.net.planned
        return lambda change: (
            fleet[change.run] != fleet[run],
            abs(planned[2 * change.run] - planned[2 * run]),
        )
