"""A result's passenger side in a dispatcher's words."""

import numpy as np

from railenv.checker.seat_cost import seat_cost
from railenv.clock import short_time
from railenv.crowds.words import crowd_figures, crowd_lists
from railenv.model.result import Result
from railenv.phrases import counted, listed

_HELD = 30


def passenger_figures(result: Result) -> list[str]:
    if (people := result.passengers) is None:
        return []
    since = f" from {short_time(result.scenario.now)} on" * (result.scenario.history is not None)
    lines = [f"Passengers{since}: {people.total:,}, of whom {people.dropped:,} leave the railway."]
    if people.planned_minutes is not None:
        lines[0] += (
            f" Generalised time {people.generalised_minutes:,.0f} min, against {people.planned_minutes:,.0f} "
            "as planned."
        )
    elif people.crowds is not None:
        lines += crowd_figures(result)
    elif result.plan is not None:
        lines.append(
            f"Objective {result.objective:,.0f}. Passenger cost {people.generalised_minutes:,.0f} with "
            f"{counted(people.transfers, 'transfer')}, "
            f"train cost {seat_cost(result.scenario, result.plan).train_cost:,.0f}."
        )
    if any(note.startswith("Demand: Synthetic") for note in result.scenario.case.notes):
        lines[0] += " The demand is synthetic."
    if people.unserved and people._assignment is not None:
        travellers, demand = people._assignment.travellers, result.scenario.case.demand
        rows = (demand[g].row or g + 2 for g in travellers.group[np.isinf(travellers.planned)].tolist())
        lines.append(
            f"Among those who leave, {counted(people.unserved, 'passenger')} would have no journey even "
            "in the timetable, within max_wait_minutes and max_transfer_minutes: "
            f"demand.csv, rows {listed(rows)}."
        )
    elif people.unserved:
        lines.append(
            f"Of those who leave, {people.unserved:,} have no train within two hours, even as planned."
        )
    if (before := result.operator_plan) is not None and result.operator_cost is not None:
        quality = "a proven optimum" if before.proven else "the best found"
        saved = (
            1 - people.generalised_minutes / before.generalised_minutes if before.generalised_minutes else 0
        )
        lines.append(
            f"That is {saved:.1%} less than in the operator's plan, for "
            f"{result.operator_cost - before.operator_cost:+,.1f} min of operator cost. That plan costs "
            f"{before.operator_cost:,.0f} min and is {quality}."
        )
    return lines


def passenger_lists(result: Result) -> list[tuple[str, list[str]]]:
    """Titles with their rows."""
    if result.plan is None or (people := result.passengers) is None:
        return []
    case, plan, timetable = result.scenario.case, result.plan, result.scenario.case.timetable
    ahead = ~plan.cancelled & (plan.arrival >= result.scenario.now)

    def in_order(runs: np.ndarray) -> list[int]:
        return sorted(np.flatnonzero(runs & ahead).tolist(), key=lambda run: plan.departure[run])

    def train(run: int) -> str:
        return case.trains[timetable.train[run]].id

    def place(stations: np.ndarray, run: int) -> str:
        return case.stations[stations[run]].name

    capacity = case.capacities()[timetable.train]
    lists = [
        (
            "Above capacity",
            [
                f"{short_time(plan.departure[run])} {train(run)} from {place(timetable.origin, run)}: "
                f"{people.loads[run]:,} for {capacity[run]:,} places"
                for run in in_order(people.overloaded)
            ],
        )
    ]
    if result.minimised in ("operator", "metro"):
        return crowd_lists(result) + lists
    goes_on = ~timetable.last & ~np.roll(plan.cancelled, -1)
    stops = [
        f"{short_time(plan.arrival[run])} {train(run)} {'stops at' if plan.stop[run] else 'skips'} "
        f"{place(timetable.destination, run)}"
        for run in in_order(goes_on & (plan.stop != timetable.stop))
    ]
    late = plan.departure - timetable.departure
    came_late = np.where(
        np.roll(goes_on & ~plan.cancelled, 1), np.roll(plan.arrival - timetable.arrival, 1), 0
    )
    holds = [
        f"{short_time(plan.departure[run])} {train(run)} leaves {place(timetable.origin, run)} "
        f"{late[run] / 60:.1f} min late"
        for run in in_order(late - came_late > _HELD)
    ]
    return [("Added and skipped stops", stops), ("Held in stations", holds), *lists]
