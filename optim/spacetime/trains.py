"""The trains' space-time network (section 4.2.2). A node is an event with a *level*: its delay in steps."""

from typing import NamedTuple

import numpy as np

from railenv.dispatch.dispatcher import Dispatcher
from railenv.model.arrays import NONE, Flags, Floats, Ints
from railenv.network.activities import continues, layover
from railenv.network.events import Network, per_event
from railenv.network.schedule import Schedule

FREE, SAME, PASSES = range(3)
"""How an event's level follows that of the one before: by `rise` or more, exactly, or either of these."""


class TrainNetwork(NamedTuple):
    """Fields are per *place*: the events that matter, unit by unit in their planned order.

    A resource is one end of a section track, or a station. It is counted at every multiple of `step`, and
    its slots for those moments lie side by side with those of the others.
    """

    event: Ints
    link: Ints
    rise: Ints
    cost: Floats  # per place and level: the operator's, and infinite where the node does not exist
    unit_start: Ints  # per unit, and the number of places at the end
    cancellable: Flags  # per unit
    headway: Ints  # per place: the first slot that it takes at level 0, and the one after the last
    trails: Flags  # it ends the last run that is in a section now, and takes the slots from level 0 on
    stay: Ints  # such slots for the stay that it starts and for the one that it ends, or NONE
    capacity: Ints  # per slot
    slots: int  # per resource
    step: int


def train_network(dispatcher: Dispatcher, base_cost: Floats) -> TrainNetwork:
    """`base_cost` is what each train costs if it is on time."""
    scenario, net, limits = dispatcher.scenario, dispatcher.railway.net, dispatcher.limits
    settings, timetable, past = scenario.settings, scenario.case.timetable, limits.past
    runs = np.flatnonzero(~past.settled[1::2])
    runs = runs[np.argsort(timetable.unit[runs] << 32 | _rank_in_unit(net)[runs])]
    event, step = per_event(2 * runs, 2 * runs + 1), settings.step_seconds
    opens = np.append(True, net.successor[runs[:-1]] != runs[1:])[: len(runs)]
    link, rise = _links(net, runs, opens, past.queues, step)

    last_end = max((blockage.end for blockage in scenario.blockages), default=scenario.now)
    levels = np.arange(-(-(max(scenario.deadline, last_end) - scenario.now) // step) + 1)
    times = net.planned[event, None] + step * levels
    exists = ~past.happened[event, None] | (levels == 0)
    if settings.strict:
        exists &= times <= limits.due[event, None]
    for section, start, end in limits.closures.tolist():
        rows = np.flatnonzero((event % 2 == 0) & (net.section[event // 2] == section))
        exists[rows] &= (times[rows] < start) | (times[rows] >= end)
    _drop_unreachable(exists, per_event(opens, np.zeros_like(opens)), link, rise)

    ends = (event % 2 == 1) & net.last[event // 2] & ~past.happened[event]
    per_level = settings.time_cost * settings.train_waiting_weight * step / 60
    cost = (
        settings.omega * ends[:, None] * (base_cost[timetable.train[event // 2], None] + per_level * levels)
    )
    unit_start = np.append(2 * np.flatnonzero(opens), len(event))
    first, last = runs[unit_start[:-1] // 2], runs[unit_start[1:] // 2 - 1]
    lone = (
        timetable.from_edge[first]
        & timetable.to_edge[last]
        & (timetable.train[first] == timetable.train[last])
    )
    lone &= timetable.departure[last] < scenario.last_passenger_start  # or not all its passengers would count
    cancellable, cost = lone & past.free[first] & past.free[last], np.where(exists, cost, np.inf)
    occupation = _occupation(dispatcher, event, opens, len(levels))
    return TrainNetwork(event, link, rise, cost, unit_start, cancellable, *occupation, step)


def schedule_of(network: TrainNetwork, dispatcher: Dispatcher, levels: Ints) -> Schedule:
    """A cancelled event has the level `NONE`."""
    schedule = dispatcher.limits.past.standing.copy()
    schedule.time[network.event] += network.step * np.maximum(levels, 0)
    cancelled = network.event[levels == NONE] // 2
    schedule.cancelled[cancelled], schedule.held[cancelled] = True, False
    schedule.successor[cancelled] = schedule.predecessor[cancelled] = NONE
    return schedule


def _rank_in_unit(net: Network) -> Ints:
    rank, runs = np.zeros(len(net.first), dtype=np.int64), np.flatnonzero(net.predecessor == NONE)
    while len(runs := runs[net.successor[runs] != NONE]):
        rank[net.successor[runs]], runs = rank[runs] + 1, net.successor[runs]
    return rank


def _links(net: Network, runs: Ints, opens: Flags, queues: Flags, step: int) -> tuple[Ints, Ints]:
    link = per_event(np.full(len(runs), FREE), np.where(queues[runs], FREE, SAME))
    rise = np.zeros_like(link)
    for place in np.flatnonzero(~opens).tolist():
        before, run = runs[place - 1 : place + 1].tolist()
        least = layover(net, before, run)
        if continues(net, before, run) and not net.stop[before]:
            link[2 * place], least = PASSES, net.added_dwell
        rise[2 * place] = -((net.planned[2 * run] - net.planned[2 * before + 1] - least) // step)
    return link, rise


def _drop_unreachable(exists: Flags, opens: Flags, link: Ints, rise: Ints) -> None:
    """The levels that a unit cannot reach even with the tracks to itself."""
    lowest = 0
    for place in range(len(exists)):
        lowest = 0 if opens[place] else max(lowest + min(rise[place], 0), 0)
        exists[place, :lowest] = False
        if link[place] == SAME:
            exists[place] = exists[place - 1] = exists[place] & exists[place - 1]
        lowest = int(exists[place].argmax())


def _occupation(
    dispatcher: Dispatcher, event: Ints, opens: Flags, levels: int
) -> tuple[Ints, Flags, Ints, Ints, int]:
    """The incompatible arc sets (2) and (3), as far as counting trains at each slot expresses them.

    An event takes its resource for no longer than the timetable leaves before the next, as rule 7 demands.
    Nobody passes a train that queues in a section, so those ahead of the last are counted apart.
    """
    (net, resources, *_), step = dispatcher.railway, dispatcher.scenario.settings.step_seconds
    planned, runs = net.planned[event], event[::2] // 2
    since = int(planned.min(initial=dispatcher.limits.now))
    slots = (int(planned.max(initial=since)) + max(net.headway, net.track_gap) - since) // step + levels + 2
    track_end = 2 * resources.resource[event // 2] + (net.station[event] < net.station[event ^ 1])
    trails = np.zeros(len(event), dtype=bool)
    queueing = np.flatnonzero((event % 2 == 1) & dispatcher.limits.past.queues[event // 2])
    queueing = queueing[np.lexsort((-planned[queueing - 1], -planned[queueing]))]
    trails[queueing[np.unique(track_end[queueing], return_index=True)[1]]] = True
    track_end[queueing[~trails[queueing]]] -= 2 * resources.section_tracks
    station = resources.section_tracks + resources.resource[len(net.first) + event]
    used, resource = np.unique(np.append(track_end, station), return_inverse=True)
    is_station = used >= 2 * resources.section_tracks
    capacity = np.where(is_station, resources.tracks[is_station * (used - resources.section_tracks)], 1)
    track_end, station = resource[: len(event)], resource[len(event) :]

    def slot(resource: Ints, time: Ints) -> Ints:
        return resource * slots - (since - time) // step

    headway = _until_next(track_end << 32 | planned, track_end << 32 | planned, net.headway, skip=1)
    came = ~opens & np.roll(net.held[runs], 1)
    starts, ends = per_event(~came, np.ones_like(came)), per_event(np.ones_like(came), ~np.roll(came, -1))
    claims = station << 32 | net.planned_claim[event]
    own = net.planned_claim[event] == net.planned_release[event]
    gap = _until_next(claims[starts], station << 32 | net.planned_release[event], net.track_gap, skip=own)
    stay = np.where([starts, ends], [slot(station, planned), slot(station, planned + gap)], NONE)
    ends_of_headway = np.column_stack([slot(track_end, planned), slot(track_end, planned + headway)])
    return ends_of_headway, trails, np.ascontiguousarray(stay.T), np.repeat(capacity, slots), slots


def _until_next(keys: Ints, moments: Ints, most: int, skip: Flags | int) -> Ints:
    """From each moment to the first of `keys` from then on, passing over `skip` of them: its own."""
    ordered = np.append(np.sort(keys), [2**62, 2**62])
    return np.minimum(ordered[np.searchsorted(ordered, moments) + skip] - moments, most)
