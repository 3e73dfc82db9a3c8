"""Exact track assignment in one station, for the rare case that the first fit fails without a crowd.

Gaps depend on the pair of trains and only some tracks have platforms, so counting trains is not enough.
"""

from collections.abc import Mapping, Sequence

_Held = tuple[frozenset[int], ...]


def colour(
    stays: Sequence[int], clashes: Mapping[int, Sequence[int]], usable: Mapping[int, range], platforms: int
) -> dict[int, int] | None:
    """A track in `usable[stay]` for each stay, different from those of the earlier stays it clashes with.

    It keeps one assignment for each way in which the stays that still matter can lie on the tracks. So
    platforms must be alike for all stays but the first few, which have one track each.
    """
    matters_until = {other: index for index, stay in enumerate(stays) for other in clashes[stay]}
    empty: _Held = (frozenset(),) * max((tracks.stop for tracks in usable.values()), default=0)
    states: dict[object, tuple[_Held, tuple]] = {None: (empty, ())}
    for index, stay in enumerate(stays):
        following: dict[object, tuple[_Held, tuple]] = {}
        for held, history in states.values():
            for track in usable[stay]:
                if held[track].isdisjoint(clashes[stay]):
                    after = tuple(
                        frozenset(
                            s for s in (*on_it, *[stay][: t == track]) if matters_until.get(s, -1) > index
                        )
                        for t, on_it in enumerate(held)
                    )
                    alike = frozenset(after[:platforms]), frozenset(after[platforms:])
                    following.setdefault(alike, (after, (history, stay, track)))
        if not following:
            return None
        states = following
    tracks, (_, history) = {}, next(iter(states.values()))
    while history:
        history, stay, tracks[stay] = history
    return tracks


def uncolourable_core(
    stays: Sequence[int], clashes: Mapping[int, Sequence[int]], usable: Mapping[int, range], platforms: int
) -> list[int]:
    """Of stays that cannot all get a track, a subset that still cannot, and from which none can be spared."""
    core, block = list(stays), len(stays)
    while block > 1:
        block, start = (block + 1) // 2, 0
        while start < len(core):
            rest = core[:start] + core[start + block :]
            if colour(rest, clashes, usable, platforms) is None:
                core = rest
            else:
                start += block
    return core
