"""A case with the blockages that disturb it."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from railenv.clock import parse_time, short_time
from railenv.errors import InputError
from railenv.model.arrays import Immutable
from railenv.model.case import Case
from railenv.model.settings import Settings


@dataclass(frozen=True, init=False)
class Blockage:
    """The track between two stations, closed in both directions from `start` until just before `end`.

    Times are `HH:MM`, `HH:MM:SS` or seconds; they are kept as seconds.
    """

    from_station: str
    to_station: str
    start: int
    end: int

    def __init__(self, from_station: str, to_station: str, start: str | int, end: str | int) -> None:
        vars(self).update(
            from_station=from_station, to_station=to_station, start=parse_time(start), end=parse_time(end)
        )
        if self.end <= self.start:
            raise InputError(
                f"blockage {self} must end after it starts; past midnight, write 25:00 for 01:00"
            )

    def __str__(self) -> str:
        return f"{self.from_station}-{self.to_station} {short_time(self.start)}-{short_time(self.end)}"


@dataclass(frozen=True, init=False)
class Scenario(Immutable):
    """What a method is asked to solve: a case, blockages that are known together, and changed settings.

    Stations go by id or name. Where a blockage's stations are not adjacent, the one clear path between
    them is blocked. `blockages` holds them in order of their start, with station ids.
    """

    case: Case
    blockages: tuple[Blockage, ...]
    blocked_sections: tuple[tuple[int, ...], ...]  # per blockage, indices into `case.sections`

    def __init__(
        self, case: Case, blockages: Iterable[Blockage] = (), settings: Mapping[str, Any] | None = None
    ) -> None:
        case = case.with_settings(settings) if settings else case
        named = tuple(
            Blockage(case.station(b.from_station).id, case.station(b.to_station).id, b.start, b.end)
            for b in sorted(blockages, key=lambda blockage: blockage.start)
        )
        sections = tuple(_path(case, b.from_station, b.to_station) for b in named)
        vars(self).update(case=case, blockages=named, blocked_sections=sections)
        if named and self.now > named[0].start:
            raise InputError(
                f"now ({short_time(self.now)}) lies after the start of blockage {named[0]}, but all that "
                "happened before now is taken to have run as planned"
            )

    @property
    def settings(self) -> Settings:
        return self.case.settings

    @property
    def now(self) -> int:
        """The planning time. Everything planned before it has happened."""
        if self.settings.now is not None:
            return self.settings.now
        return self.blockages[0].start if self.blockages else 0

    @property
    def deadline(self) -> int:
        """The time from which trains should run as planned again."""
        reopening = max((blockage.end for blockage in self.blockages), default=self.now)
        return reopening + 60 * self.settings.recovery_minutes


def _path(case: Case, start: str, end: str) -> tuple[int, ...]:
    """The sections between two stations: one section, the only path, or the only one without junctions."""
    if start == end:
        raise InputError(f"a blockage needs two different stations, not {start} twice")
    if end in case.neighbours[start]:
        return (case.neighbours[start][end],)
    path = _shortest(case, start, end, avoid=None)
    if path is None:
        raise InputError(f"no track joins {start} and {end}")
    if any(_shortest(case, start, end, avoid=case.neighbours[a][b]) for a, b in pairwise(path)):
        plain = [line for side in case.neighbours[start] if (line := _follow(case, start, side, end))]
        if len(plain) != 1:
            raise InputError(
                f"{start} and {end} are not adjacent and more than one path joins them; block each section "
                f"by itself ({start} is adjacent to {', '.join(case.neighbours[start])})"
            )
        path = plain[0]
    return tuple(case.neighbours[a][b] for a, b in pairwise(path))


def _shortest(case: Case, start: str, end: str, avoid: int | None) -> list[str] | None:
    paths, queue = {start: [start]}, deque([start])
    while queue and end not in paths:
        here = queue.popleft()
        for there, section in case.neighbours[here].items():
            if there not in paths and section != avoid:
                paths[there] = [*paths[here], there]
                queue.append(there)
    return paths.get(end)


def _follow(case: Case, start: str, side: str, end: str) -> list[str] | None:
    """The path that leaves `start` towards `side`, if it reaches `end` before any junction."""
    path = [start, side]
    while path[-1] not in (start, end) and len(case.neighbours[path[-1]]) == 2:
        path.append(next(there for there in case.neighbours[path[-1]] if there != path[-2]))
    return path if path[-1] == end else None
