"""A plan's passengers: `passengers.csv` with a row for each group, and `journeys.csv` with its legs."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railenv.clock import format_time
from railenv.errors import unknown
from railenv.files.tables import Row, read_table, write_table
from railenv.model.arrays import NONE, Ints
from railenv.model.case import Case
from railenv.model.plan import Plan

if TYPE_CHECKING:
    from railenv.passengers.assignment import Assignment

_GROUP_COLUMNS = (
    *("group", "from", "to", "time", "passengers", "outcome", "planned_minutes", "generalised_minutes"),
    *("in_vehicle_minutes", "waiting_minutes", "transfers"),
)
_LEG_COLUMNS = ("group", "passengers", "train", "from", "to", "departure", "arrival")


def write_journeys(folder: Path, assignment: "Assignment") -> None:
    """Groups are numbered from 1 in the order of the case's demand."""
    write_table(folder / "passengers.csv", _GROUP_COLUMNS, _groups(assignment))
    write_table(folder / "journeys.csv", _LEG_COLUMNS, _legs(assignment))


def read_journeys(folder: Path, case: Case, plan: Plan) -> Ints:
    """The legs as `Plan.journeys` has them. Rows may be in any order."""
    legs = []
    for row in read_table(folder / "journeys.csv", ("group", "train", "from", "to", "departure", "arrival")):
        with row.located():
            board = _run(row, case, case.timetable.origin, "from", plan.departure, "departure")
            alight = _run(row, case, case.timetable.destination, "to", plan.arrival, "arrival")
        legs.append((row.whole("group") - 1, row.time("departure"), board, alight))
    listed = {row.whole("group") - 1 for row in read_table(folder / "passengers.csv", ("group",))}
    legs += [(group, 0, NONE, NONE) for group in listed - {leg[0] for leg in legs}]
    return np.array(sorted(legs), dtype=np.int64).reshape(-1, 4)[:, [0, 2, 3]]


def _run(row: Row, case: Case, stations: Ints, place: str, times: Ints, time: str) -> int:
    """Of the train's runs from or to the row's station, the one nearest to its time."""
    if row.text("train") not in case.train_index:
        raise unknown("train", row.text("train"), case.train_index)
    train, station = case.train_index[row.text("train")], case.station_index[case.station(row.text(place)).id]
    runs = [run for run in range(*case.timetable.first_run[train : train + 2]) if stations[run] == station]
    if not runs:
        raise row.error(f"train {row.text('train')} has no run {place} {row.text(place)}")
    return min(runs, key=lambda run: abs(times[run] - row.time(time)))


def _groups(assignment: "Assignment") -> Iterator[tuple[object, ...]]:
    travellers, (in_vehicle, waiting, transfers) = assignment.travellers, assignment.parts
    minutes = np.round(np.column_stack([travellers.planned, assignment.cost, in_vehicle, waiting]) / 60, 3)
    for place, number in enumerate(travellers.group.tolist()):
        group, figures = (
            travellers.case.demand[number],
            ["" if m != m else m for m in minutes[place].tolist()],
        )
        who = number + 1, group.origin, group.destination, format_time(group.time), group.passengers
        if assignment.arrived[place]:
            yield *who, "arrived", *figures, transfers[place]
        elif figures[0] != np.inf:
            yield *who, "left", *figures[:2], "", "", ""
        else:
            yield *who, "unserved", "", 0, "", "", ""


def _legs(assignment: "Assignment") -> Iterator[tuple[object, ...]]:
    travellers, plan = assignment.travellers, assignment.plan
    case, timetable = travellers.case, travellers.case.timetable
    for place, board, alight in assignment.legs.tolist():
        yield (
            travellers.group[place] + 1,
            travellers.passengers[place],
            case.trains[timetable.train[board]].id,
            case.stations[timetable.origin[board]].id,
            case.stations[timetable.destination[alight]].id,
            format_time(plan.departure[board]),
            format_time(plan.arrival[alight]),
        )
