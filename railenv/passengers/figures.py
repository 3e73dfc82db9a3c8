"""What a plan means for passengers."""

from dataclasses import dataclass, field

import numpy as np

from railenv.checker.seat_cost import seat_cost
from railenv.crowds.figures import Crowds, crowds_of
from railenv.crowds.flows import Flows, Setting
from railenv.model.arrays import NONE, Flags, Immutable, Ints
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario
from railenv.passengers.assignment import Assignment, Travellers, assign
from railenv.passengers.travellers import everyone


@dataclass(frozen=True, eq=False)
class Passengers(Immutable):
    """`total` is `arrived` plus `dropped`, and the minutes are summed over people.

    The `unserved` have no journey even in the timetable: they are among the dropped, and add no minutes.
    Time in trains, waiting and transfers are of those who arrive. `loads` and `overloaded` are per run, and
    count the whole day's demand. On a plan that gives out seats, all figures are of its own journeys, and the
    generalised minutes are that model's passenger cost. On a plan with gates, they are the weighted waiting
    of its `crowds`, and the dropped are those whom no train has taken two hours after the last set out.
    """

    total: int
    arrived: int
    dropped: int
    unserved: int
    generalised_minutes: float
    planned_minutes: float | None
    in_vehicle_minutes: float
    waiting_minutes: float
    transfers: int
    loads: Ints = field(repr=False)
    overloaded: Flags = field(repr=False)
    crowds: Crowds | None = field(default=None, repr=False)
    _assignment: Assignment | None = field(default=None, repr=False)


def passengers_on(scenario: Scenario, plan: Plan) -> Passengers:
    if plan.gates is not None:
        return _as_flows(Flows(Setting.of(scenario), plan), plan.gates)
    if plan.journeys is None:
        whole_day, counted = everyone(scenario)
        assignment, loads = assign(whole_day.only(counted), plan), assign(whole_day, plan).loads()
    else:
        assignment = _seated(scenario, plan, plan.journeys)
        loads = assignment.loads()
    people, planned = assignment.travellers.passengers, assignment.travellers.planned
    served, arriving = ~np.isinf(planned), people * assignment.arrived
    in_vehicle, waiting, transfers = (part @ arriving for part in assignment.parts)
    capacity = scenario.case.capacities()[scenario.case.timetable.train]
    return Passengers(
        total=int(people.sum()),
        arrived=int(arriving.sum()),
        dropped=int(people[~assignment.arrived].sum()),
        unserved=int(people[~served].sum()),
        generalised_minutes=assignment.minutes,
        planned_minutes=float(planned[served] @ people[served]) / 60 if plan.journeys is None else None,
        in_vehicle_minutes=float(in_vehicle) / 60,
        waiting_minutes=float(waiting) / 60,
        transfers=int(transfers),
        loads=loads,
        overloaded=(capacity != NONE) & (loads > capacity),
        _assignment=assignment,
    )


def _as_flows(flows: Flows, gates: Ints) -> Passengers:
    left, crowds = flows.under(gates), crowds_of(flows)
    scenario, service, record = flows.setting.scenario, flows.service, flows.record
    total = round(sum(part.sum() for part in flows.at_planning_time) + crowds.arriving.sum())
    dropped, runs = round(sum(part.sum() for part in left)), len(scenario.case.timetable)
    unserved = round(flows.inflow.unserved)
    riding = np.diff(np.maximum(service.time.reshape(-1, 2), scenario.now)).ravel()
    return Passengers(
        total=total + unserved,
        arrived=total - dropped,
        dropped=dropped + unserved,
        unserved=unserved,
        generalised_minutes=crowds.weighted_minutes,
        planned_minutes=None,
        in_vehicle_minutes=float(record.load @ riding) / 60,
        waiting_minutes=crowds.waiting_inside_minutes + crowds.waiting_outside_minutes,
        transfers=round(record.changed[service.time[1::2] >= scenario.now].sum()),
        loads=np.bincount(service.ride, record.load, runs)[:runs].round().astype(np.int64),
        overloaded=np.zeros(runs, dtype=bool),
        crowds=crowds,
    )


def _seated(scenario: Scenario, plan: Plan, journeys: Ints) -> Assignment:
    cost, legs = seat_cost(scenario, plan), journeys[journeys[:, 1] != NONE]
    legs[:, 0], unknown = np.searchsorted(cost.groups, legs[:, 0]), np.full(len(cost.groups), np.nan)
    travellers = Travellers(scenario.case, scenario.now, cost.groups, unknown, unknown, legs[:0])
    return Assignment(travellers, plan, legs, cost.arrived, 60 * cost.costs)
