"""Who wants to travel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from railenv.clock import parse_time
from railenv.errors import InputError, unknown
from railenv.model.arrays import Immutable, Ints

MOST_PASSENGERS = 10**7


@dataclass(frozen=True, slots=True, init=False)
class Group:
    """People who reach `origin` at `time`, and stay together until `destination`. Stations go by id."""

    origin: str
    destination: str
    time: int
    passengers: int
    row: int = field(compare=False, repr=False)  # where it stands in `demand.csv`, if it came from there

    def __init__(
        self, origin: str, destination: str, time: str | int, passengers: int, *, row: int = 0
    ) -> None:
        if origin == destination:
            raise InputError(f"a journey needs two different stations, not {origin} twice")
        if not 1 <= passengers <= MOST_PASSENGERS or passengers % 1:
            raise InputError(f"a group has 1 to {MOST_PASSENGERS:,} passengers, not {passengers}")
        values = origin, destination, parse_time(time), int(passengers), row
        for name, value in zip(self.__slots__, values, strict=True):
            object.__setattr__(self, name, value)


@dataclass(frozen=True, eq=False, repr=False)
class Groups(Immutable):
    """A case's demand as arrays with one entry per group. Stations are indices."""

    origin: Ints
    destination: Ints
    time: Ints
    passengers: Ints

    def __post_init__(self) -> None:
        self._lock_arrays()

    def __len__(self) -> int:
        return len(self.time)

    @classmethod
    def of(cls, demand: Sequence[Group], stations: Mapping[str, int]) -> "Groups":
        try:
            rows = [(stations[g.origin], stations[g.destination], g.time, g.passengers) for g in demand]
        except KeyError as missing:
            raise InputError(f"demand: {unknown('station', missing.args[0], stations)}") from None
        return cls(*np.array(rows, dtype=np.int64).reshape(-1, 4).T.copy())
