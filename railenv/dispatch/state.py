"""The arrays that the dispatcher's kernels read and fill."""

from typing import NamedTuple

import numpy as np

from railenv.model.arrays import NONE, Flags, Ints
from railenv.network.railway import Railway
from railenv.network.schedule import Schedule

NEVER = 2**60

COST, TRAIL, ARCS, TOUCHED, BLAME, JUMPED = range(6)
"""Places in `Timing.tally`."""


class Choice(NamedTuple):
    """Measures as arrays, per run."""

    cancelled: Flags
    onto: Ints  # the run that this one's unit must form, or NONE to leave that to the dispatcher
    formed_by: Ints  # the inverse of `onto`
    undecided: Flags  # for estimates only: the run is timed as if nothing were blocked
    held_until: Ints  # the run leaves no sooner, as when other trains are expected to let it

    @classmethod
    def none(cls, runs: int) -> "Choice":
        cancelled, undecided = np.zeros(runs, dtype=bool), np.zeros(runs, dtype=bool)
        return cls(cancelled, np.full(runs, NONE), np.full(runs, NONE), undecided, np.zeros(runs, np.int64))


class Pools(NamedTuple):
    """Scratch lists for matching one fleet's units with its departures."""

    moving: Ints  # arrival events of trains under way
    idle: Ints  # the arrival event of a unit that waits, or the planned first departure of an unused one
    waiting: Ints  # runs that are due and have no unit
    stock: Ints  # per station
    fleet_costs: Ints  # per fleet, conflicts aside


class Timing(NamedTuple):
    """The precedence arcs decided so far, and a trail of changed times for taking decisions back."""

    tally: Ints
    first_arc: Ints  # per event
    arcs: Ints  # rows of source, target, least gap, the source's next arc, decision
    trail: Ints  # rows of event, former time
    latest: Ints  # per event: the length of the trail after its last change
    blame: Ints  # per event: the latest decision on the path that last pushed it


class Occupancy(NamedTuple):
    """Each resource's uses in their current order, and how far it is known to be free of conflicts."""

    uses: Ints
    keys: Ints
    position: Ints
    longest: Ints
    resume: Ints  # per resource: the position before which there is no conflict
    until: Ints  # per resource: the end of the last use that has changed
    pending: Ints  # per resource: no conflict starts before this time
    touched: Ints
    present: Ints  # the uses that a scan has not left behind yet
    holder: Ints  # per track: the use that keeps the scanned one from it


class Decisions(NamedTuple):
    """A stack of resolved conflicts with the ways to resolve each."""

    options: Ints  # rows of two arcs (source, target, least gap) and whether the option was tried
    stack: Ints  # rows of first option, trail length, arc count, cost, and the decision to go back to


class Workspace(NamedTuple):
    schedule: Schedule
    pools: Pools
    timing: Timing
    occupancy: Occupancy
    decisions: Decisions


def allocate(railway: Railway) -> Workspace:
    """Room for one dispatch at a time. The large arrays cost memory only as far as they get used."""
    net, resources, fleets, _ = railway
    runs, events, places = len(net.first), len(net.planned), len(resources.tracks)
    room = 16 * events + 4096

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    return Workspace(
        Schedule.as_planned(net, resources).copy(),
        Pools(
            ints(runs), ints(events), ints(runs), ints(net.station.max() + 1), ints(fleets.fleet.max() + 1)
        ),
        Timing(ints(6), ints(events), ints(room, 5), ints(4 * room, 2), ints(events), ints(events)),
        Occupancy(
            uses=np.zeros_like(resources.uses),
            keys=np.zeros_like(resources.keys),
            position=np.zeros_like(resources.position),
            longest=ints(places),
            resume=ints(places),
            until=ints(places),
            pending=ints(places),
            touched=ints(places),
            present=ints(events),
            holder=ints(resources.tracks.max()),
        ),
        Decisions(ints(room, 7), ints(room // 2, 5)),
    )
