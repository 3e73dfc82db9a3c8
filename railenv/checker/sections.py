"""Rule 4: trains on one track of a section."""

from collections.abc import Iterator

import numpy as np

from railenv.checker.audit import Audit, Violation, close_pairs, minimum
from railenv.model.arrays import Flags, Ints


def section_headways(audit: Audit) -> Iterator[Violation]:
    plan, timetable, headway = audit.plan, audit.timetable, audit.settings.headway_seconds

    def may_follow(first: Ints, second: Ints) -> Flags:
        def apart(time: Ints, planned: Ints, then: Ints, then_planned: Ints) -> Flags:
            return then[second] - time[first] >= minimum(headway, then_planned[second] - planned[first])

        departures, arrivals = (plan.departure, timetable.departure), (plan.arrival, timetable.arrival)
        same_way = timetable.origin[first] == timetable.origin[second]
        behind = apart(*departures, *departures) & apart(*arrivals, *arrivals)
        return np.where(same_way, behind, apart(*arrivals, *departures))

    kept = np.flatnonzero(audit.kept)
    pairs = close_pairs(timetable.section_track[kept], plan.departure[kept], plan.arrival[kept], headway)
    one, other = kept[pairs[0]], kept[pairs[1]]
    one, other = (runs[~may_follow(one, other)] for runs in (one, other))
    one, other = (runs[~may_follow(other, one)] for runs in (one, other))
    for first, second in zip(one.tolist(), other.tolist(), strict=True):
        if timetable.origin[first] != timetable.origin[second]:
            what = "enters the single track too soon after the opposing"
        elif plan.arrival[second] < plan.arrival[first]:
            what = "overtakes"
        else:
            what = "does not keep the headway behind"
        yield Violation(4, f"{audit.name(second)} {what} {audit.name(first)}")
