"""Rule 6: every run has a unit, and units neither appear nor vanish."""

from collections.abc import Iterator

import numpy as np

from railenv.checker.audit import Audit, Violation
from railenv.model.arrays import NONE, Flags, Ints


def unit_moves(audit: Audit) -> Iterator[Violation]:
    """What a unit may do between two runs, before its first and after its last."""
    plan, timetable, successor = audit.plan, audit.timetable, audit.successor
    handed_over = audit.continues & ((successor != np.arange(1, len(successor) + 1)) | plan.stabled)
    yield from audit.each(6, handed_over, "is followed by its train's next run, but not with the same unit")

    arrives = np.flatnonzero(audit.kept & ~audit.continues & (successor != NONE))
    leaves = successor[arrives]
    station = timetable.destination[arrives]
    together = station == timetable.origin[leaves]
    yield from audit.each(6, leaves[~together], "has a unit that is at another station")
    planned = timetable.successor[arrives] == leaves
    at_terminal = timetable.last[arrives] & timetable.first[leaves]
    short_turn = (
        timetable.can_turn[arrives]
        & (timetable.line[arrives] == timetable.line[leaves])
        & (timetable.origin[arrives] == timetable.destination[leaves])
    )
    allowed = np.where(plan.stabled[arrives], timetable.yard[station], at_terminal | short_turn)
    allowed &= timetable.fleet[arrives] == timetable.fleet[leaves]
    allowed &= ~timetable.to_edge[arrives] & ~timetable.from_edge[leaves]
    yield from audit.each(6, leaves[together & ~allowed], "has a unit that may not turn onto it there")
    turn = audit.settings.turn_seconds
    least = np.where(
        planned, np.minimum(turn, timetable.departure[leaves] - timetable.arrival[arrives]), turn
    )
    hasty = plan.departure[leaves] - plan.arrival[arrives] < least
    yield from audit.each(6, leaves[hasty], "leaves less than the turn time after its unit arrived")

    appears = audit.opens_day & ~timetable.first & ~timetable.yard[timetable.origin]
    yield from audit.each(6, appears, "has a unit that comes from nowhere")
    closes_day = audit.kept & (successor == NONE)
    stranded = closes_day & ~(plan.stabled & (timetable.last | timetable.yard[timetable.destination]))
    yield from audit.each(6, stranded, "leaves its unit where it can neither turn nor be stabled")
    if not audit.settings.short_turning:
        cut = ~timetable.last & (plan.cancelled != np.roll(plan.cancelled, -1))
        yield from audit.each(6, cut, "is followed by a cut in its train, and short_turning is off")


def unit_balance(audit: Audit) -> Iterator[Violation]:
    """Per station and fleet: no more units set out than it has, and the day ends with the planned stock."""
    timetable = audit.timetable
    fleets = int(timetable.fleet.max()) + 1

    def count(runs: Flags, station: Ints) -> Ints:
        return np.bincount(
            station[runs] * fleets + timetable.fleet[runs], minlength=len(timetable.yard) * fleets
        )

    def starts_and_ends(opens_day: Flags, closes_day: Flags) -> tuple[Ints, Ints]:
        starts = count(opens_day & ~timetable.from_edge, timetable.origin)
        return starts, count(closes_day & ~timetable.to_edge, timetable.destination)

    planned_opens = np.ones(len(timetable), dtype=bool)
    planned_opens[timetable.successor[timetable.successor != NONE]] = False
    stock, planned_ends = starts_and_ends(planned_opens, timetable.successor == NONE)
    starts, ends = starts_and_ends(audit.opens_day, audit.kept & (audit.successor == NONE))
    final_stock = stock - starts + ends
    for place in np.flatnonzero((starts > stock) | (final_stock != planned_ends)).tolist():
        station, fleet = divmod(place, fleets)
        line = audit.scenario.case.trains[timetable.train[np.argmax(timetable.fleet == fleet)]].line
        if starts[place] > stock[place]:
            what = f"gives out {starts[place]} units of line {line}, but holds {stock[place]}"
        else:
            what = f"ends the day with {final_stock[place]} units of line {line}, not {planned_ends[place]}"
        yield Violation(6, f"{audit.station(station)} {what}")
