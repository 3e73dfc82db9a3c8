"""The independent judge of plans. It reads only scenario and plan, and shares no logic with a solver."""

from railenv.checker.audit import Audit, Violation
from railenv.checker.cost import Cost, cost_of, overdue
from railenv.checker.journeys import journeys, seats
from railenv.checker.metro import extra_services, gates_and_turns
from railenv.checker.past import nothing_early, past_units, plan_in_force
from railenv.checker.sections import section_headways, shared_tracks
from railenv.checker.stations import station_tracks
from railenv.checker.times import blockages, dwell_times, recovery, running_times, well_formed
from railenv.checker.units import unit_balance, unit_moves
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario

__all__ = ["Cost", "Violation", "check", "cost_of", "overdue"]

_RULES = (
    nothing_early,
    blockages,
    running_times,
    dwell_times,
    section_headways,
    shared_tracks,
    station_tracks,
    unit_moves,
    past_units,
    plan_in_force,
    unit_balance,
    recovery,
    journeys,
    seats,
    extra_services,
    gates_and_turns,
)


def check(scenario: Scenario, plan: Plan) -> list[Violation]:
    """Every way in which `plan` breaks the rules in `docs/rules.md`. A valid plan gives an empty list."""
    audit = Audit(scenario, plan)
    return list(well_formed(audit)) or [violation for rule in _RULES for violation in rule(audit)]
