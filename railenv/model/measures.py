"""The few high-level decisions from which a scheduler derives a whole plan."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from railenv.errors import InputError


@dataclass(frozen=True)
class Wait:
    """`train` keeps all its runs through the blockage at `station`, and waits for the reopening."""

    train: str
    station: str

    def __str__(self) -> str:
        return f"{self.train} waits for the track after {self.station} to reopen"


@dataclass(frozen=True)
class Turn:
    """`train` ends at `station`, and its unit forms `onto` from there.

    This cancels `train` from there, and `onto` up to there, each as far as its next measure or its end.
    `visit` and `onto_visit` choose among the calls of a train that comes to the station more than once.
    """

    train: str
    station: str
    onto: str
    visit: int = 1
    onto_visit: int = 1

    def __str__(self) -> str:
        return f"{self.train} turns at {self.station} onto {self.onto}"


@dataclass(frozen=True)
class Cancel:
    """`train` does not run from `start` to `end`: by default, from its first station to its last."""

    train: str
    start: str | None = None
    end: str | None = None
    visit: int = 1

    def __str__(self) -> str:
        stretch = (f" from {self.start}" if self.start else "") + (f" to {self.end}" if self.end else "")
        return f"{self.train} is cancelled{stretch}"


Measure = Wait | Turn | Cancel


@dataclass(frozen=True, init=False)
class Measures:
    """A sequence of `Wait`, `Turn` and `Cancel`. A train that none of them names waits if it must."""

    items: tuple[Measure, ...]

    def __init__(self, items: Iterable[Measure] = ()) -> None:
        vars(self).update(items=tuple(items))
        for item in self.items:
            if not isinstance(item, Measure):
                raise InputError(f"a measure is a Wait, a Turn or a Cancel, not {item!r}")

    def __iter__(self) -> Iterator[Measure]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)
