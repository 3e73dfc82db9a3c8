"""Passenger groups as a table: a case's `demand.csv`."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from railenv.clock import format_time
from railenv.errors import InputError
from railenv.files.counts import Counts
from railenv.files.tables import MissingColumns, Table, read_table, write_table
from railenv.model.demand import Group
from railenv.model.infrastructure import Station, find_station

COLUMNS = ("from", "to", "time", "passengers")


def read_demand(path: Path, stations: Sequence[Station]) -> list[Group]:
    try:
        table = read_table(path, COLUMNS)
    except MissingColumns as error:
        raise InputError(f"{error}; `railenv demand --trips` makes this table from a matrix") from None
    return groups_in(table, lambda name: find_station(stations, name).id)


def groups_in(table: Table, station_id: Callable[[str], str]) -> list[Group]:
    """A row with no passengers is no group."""
    count, station, groups = cache(counts_in(table, "passengers").read), cache(station_id), []
    times: dict[str, int] = {}
    for row in table:
        with row.located():
            ends, passengers = (
                (station(row.text("from")), station(row.text("to"))),
                count(row.text("passengers")),
            )
            if (cell := row.get("time")) not in times:
                times[cell] = row.time("time")
            if passengers % 1:
                raise InputError(f"passengers is {row.get('passengers')!r}, not a whole number")
            if passengers:
                groups.append(
                    Group(*ends, times[cell], int(passengers), row.get("train") or None, row=row.line)
                )
    return groups


def counts_in(table: Table, column: str) -> Counts:
    try:
        return Counts(row.get(column) for row in table)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def write_demand(path: Path, demand: Sequence[Group]) -> None:
    header = (*COLUMNS, "train") if any(group.train for group in demand) else COLUMNS
    rows = ((g.origin, g.destination, format_time(g.time), g.passengers, g.train) for g in demand)
    write_table(path, header, (row[: len(header)] for row in rows))
