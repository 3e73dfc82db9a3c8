"""Which track each train uses in the published timetable, on sections and in stations."""

from collections.abc import Sequence

import numpy as np

from railenv.clock import short_time
from railenv.errors import InputError
from railenv.model.arrays import NONE, Flags, Ints
from railenv.model.infrastructure import Section, Station


def find_halts(stations: Sequence[Station], sections: Sequence[Section], termini: Ints) -> Ints:
    """For each halt the first of its two neighbours, and `NONE` for other stations.

    A halt lies on double track, has one track per direction, and no train can turn there.
    """
    place = {station.id: index for index, station in enumerate(stations)}
    adjacent: list[list[tuple[int, int]]] = [[] for _ in stations]
    for section in sections:
        adjacent[place[section.start]].append((place[section.end], section.tracks))
        adjacent[place[section.end]].append((place[section.start], section.tracks))
    side = np.full(len(stations), NONE)
    for index, station in enumerate(stations):
        plain = station.tracks == 2 and station.platforms != 1 and not station.turns and not station.yard
        if plain and [tracks for _, tracks in adjacent[index]] == [2, 2]:
            side[index] = adjacent[index][0][0]
    side[termini] = NONE
    return side


def section_tracks(
    sections: Sequence[Section], section: Ints, upward: Flags, departure: Ints, arrival: Ints
) -> Ints:
    """Give each run the first track of its direction on which it overtakes and meets no other."""
    offsets = np.cumsum([0] + [each.tracks for each in sections]).tolist()
    cleared = [0] * offsets[-1]
    last_way = [False] * offsets[-1]
    track = np.empty(len(section), dtype=np.int64)
    order = np.lexsort((arrival, departure))
    columns = (column[order].tolist() for column in (section, upward, departure, arrival))
    for run, index, way, leaves, arrives in zip(order.tolist(), *columns, strict=True):
        per_way = sections[index].tracks // 2
        lowest = offsets[index] + way * per_way
        for candidate in range(lowest, lowest + max(per_way, 1)):
            if cleared[candidate] <= (arrives if last_way[candidate] == way else leaves):
                track[run], cleared[candidate], last_way[candidate] = candidate, arrives, way
                break
        else:
            raise InputError(
                f"section {sections[index]} needs more tracks: in the timetable, the train that enters it at "
                f"{short_time(leaves)} meets or overtakes another there"
            )
    return track


def station_tracks(
    stations: Sequence[Station],
    halt_side: Ints,
    origin: Ints,
    destination: Ints,
    departure: Ints,
    arrival: Ints,
    stop: Flags,
    held_for: Ints,
) -> tuple[Ints, Ints]:
    """The station track of each departure and each arrival. Passing trains prefer through tracks."""
    held = held_for != NONE
    appears = np.setdiff1d(np.arange(len(origin)), held_for[held])
    station = np.concatenate([destination, origin[appears]])
    start = np.concatenate([arrival, departure[appears]])
    end = np.concatenate([np.where(held, departure[held_for], arrival), departure[appears]])
    stops = np.concatenate([stop, np.ones(len(appears), dtype=bool)])
    second_track = np.concatenate(
        [origin != halt_side[destination], destination[appears] == halt_side[origin[appears]]]
    )

    free_from = [[0] * each.tracks for each in stations]
    track = np.empty(len(station), dtype=np.int64)
    order = np.lexsort((end, start))
    columns = (column[order].tolist() for column in (station, start, end, stops, second_track))
    for stay, index, since, until, stopping, second in zip(order.tolist(), *columns, strict=True):
        here = stations[index]
        usable = range(here.platforms) if stopping else range(here.tracks - 1, -1, -1)
        if halt_side[index] != NONE and usable:
            usable = range(second, second + 1)
        chosen = next((each for each in usable if free_from[index][each] <= since), None)
        if chosen is None:
            raise InputError(
                f"station {here.id} needs more {'platforms' if stopping else 'tracks'}: in the timetable, "
                f"the train there at {short_time(since)} finds none free"
            )
        track[stay], free_from[index][chosen] = chosen, until

    arrival_track, departure_track = track[: len(origin)], np.empty(len(origin), dtype=np.int64)
    departure_track[held_for[held]], departure_track[appears] = arrival_track[held], track[len(origin) :]
    return departure_track, arrival_track
