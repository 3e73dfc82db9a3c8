"""What a dispatcher reports to `replan`, checked against the scenario so far."""

from collections.abc import Iterable
from dataclasses import replace

from railenv.clock import parse_time, short_time
from railenv.errors import InputError
from railenv.model.arrays import NONE
from railenv.model.blockage import Blockage
from railenv.model.history import Delay
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario, sections_between


def with_new_ends(scenario: Scenario, now: int, ends: Iterable[tuple[str, str, str | int]]) -> list[Blockage]:
    """The blockages, each ending as last reported. One that ends by its start is taken back.

    Of several between two stations, it is the first that has not ended by `now`, or else the last.
    """
    case, new_ends = scenario.case, [blockage.end for blockage in scenario.blockages]
    for start, end, time in ends:
        stations = case.station(start).id, case.station(end).id
        try:
            sections = set(sections_between(case, *stations))
        except InputError:
            sections = set()
        named = [number for number, each in enumerate(scenario.blocked_sections) if set(each) == sections]
        if not named:
            known = "; ".join(map(str, scenario.blockages)) or "none"
            raise InputError(f"there is no blockage between {' and '.join(stations)}; the plan has: {known}")
        number = next((n for n in named if scenario.blockages[n].end > now), named[-1])
        new_ends[number] = parse_time(time)
        if new_ends[number] < min(scenario.blockages[number].start, now):
            raise InputError(
                f"blockage {scenario.blockages[number]} cannot end at {short_time(new_ends[number])}, "
                "before it starts; past midnight, write 25:00 for 01:00"
            )
    return [b.ending(end) for b, end in zip(scenario.blockages, new_ends, strict=True) if end > b.start]


def with_new_delays(scenario: Scenario, plan: Plan, delays: Iterable[Delay]) -> tuple[Delay, ...]:
    """The delays reported so far. A new one for the same call replaces the old."""
    case = scenario.case
    by_call = {delay.runs(case): delay for delay in scenario.delays}
    for delay in delays:
        runs = delay.runs(case)
        if all(run == NONE or plan.cancelled[run] for run in runs):
            raise InputError(
                f"train {delay.train} is cancelled at {delay.station}, so it cannot be late there"
            )
        by_call[runs] = replace(delay, station=case.station(delay.station).id)
    return tuple(by_call.values())
