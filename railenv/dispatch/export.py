"""From a filled `Schedule` to a `Plan`, and back."""

import numpy as np

from railenv.dispatch.kernels import follow_units
from railenv.dispatch.state import Schedule
from railenv.model.arrays import NONE, Flags
from railenv.model.plan import Plan
from railenv.model.timetable import Timetable
from railenv.network.events import per_event
from railenv.network.railway import Railway


def to_plan(timetable: Timetable, railway: Railway, schedule: Schedule, skipped: Flags | None = None) -> Plan:
    """The plan of a schedule whose stays all have tracks. Units keep their planned numbers."""
    net, resources = railway.net, railway.resources
    cancelled = schedule.cancelled
    departure, arrival = schedule.time[::2].copy(), schedule.time[1::2].copy()
    track = schedule.track + resources.first_track[resources.resource[len(timetable) :]]
    departure_track, arrival_track = track[::2], track[1::2]
    departure_track[schedule.successor[schedule.held]] = arrival_track[schedule.held]
    stop = net.stop.copy() if skipped is None else net.stop & ~skipped
    stop[:-1] |= cancelled[1:] | (departure[1:] != arrival[:-1])

    unit = timetable.unit.copy()
    opens_day, planned_to = (schedule.predecessor == NONE) & ~cancelled, net.predecessor == NONE
    unused = np.flatnonzero(planned_to & ~opens_day & ~timetable.from_edge).tolist()
    for run in np.flatnonzero(opens_day & ~planned_to):
        place = timetable.origin[run], timetable.fleet[run]
        spare = next(other for other in unused if (timetable.origin[other], timetable.fleet[other]) == place)
        unused.remove(spare)
        unit[run] = timetable.unit[spare]
    follow_units(schedule.successor, np.flatnonzero(opens_day), unit)

    for column in (departure, arrival, unit, departure_track, arrival_track):
        column[cancelled] = NONE
    stabled = ~schedule.held & ~cancelled
    return Plan(
        departure, arrival, cancelled, unit, departure_track, arrival_track, stop & ~cancelled, stabled
    )


def to_schedule(timetable: Timetable, railway: Railway, plan: Plan) -> Schedule:
    """A valid plan as solvers see it. Cancelled runs stand at their planned times."""
    net, resources = railway.net, railway.resources
    successor, predecessor = plan.successors(timetable), np.full(len(timetable), NONE)
    predecessor[successor[successor != NONE]] = np.flatnonzero(successor != NONE)
    track = per_event(plan.departure_track, plan.arrival_track)
    return Schedule(
        time=np.maximum(per_event(plan.departure, plan.arrival), net.planned),
        track=track - resources.first_track[resources.resource[len(timetable) :]],
        cancelled=plan.cancelled.copy(),
        successor=successor,
        predecessor=predecessor,
        held=~plan.stabled & ~plan.cancelled,
    )
