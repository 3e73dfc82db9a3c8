import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railenv
from railenv import Blockage, InputError, Scenario
from railenv.replanning.rolling import stage_ends
from tests.networks import scenarios


@pytest.fixture
def long(tiny):
    return Scenario(tiny, [Blockage("B", "C", "07:05", "11:05")])


def test_stages_overlap_by_the_delay_cap_and_skip_quiet_hours(tiny):
    scenario = Scenario(tiny, [Blockage("B", "C", "7:00", "8:30"), Blockage("A", "B", "11:00", "11:30")])
    assert [end / 60 for end in stage_ends(scenario, 60)] == [480, 515, 720]
    with pytest.raises(InputError, match="at least 30, not 25"):
        railenv.solve(scenario, "rule", stage_minutes=25)


@pytest.mark.parametrize("method", ["exact", "policy"])
def test_each_stage_is_handed_out_checked_and_the_last_is_optimal_here(long, method):
    stages = []
    result = railenv.solve(long, method, stage_minutes=120, on_stage=stages.append)
    assert [stage.scenario.blockages[0].end / 60 for stage in stages] == [545, 640]
    assert all(railenv.check(stage.scenario, stage.plan) == [] for stage in (*stages, result))
    assert result.scenario == long and (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(railenv.solve(long, "exact").objective)


def test_later_stages_are_held_to_the_first_ones_pattern(long):
    seen = []

    def spy(options):
        work = railenv.solving.plugins.load_method("rule")(options)
        return lambda attempt: (seen.append(attempt.scenario.history), work(attempt))

    railenv.solve(long, spy, stage_minutes=120)
    timetable, kept = long.case.timetable, seen[1].commitments
    assert seen[0] is None and kept.cancelled.any() and kept.running.any()
    assert np.array_equal(np.unique(timetable.section[kept.cancelled]), long.blocked_sections[0])


def test_without_time_the_stages_still_end_in_a_valid_plan(southeast):
    scenario = Scenario(southeast, [Blockage("Mz", "Hze", "05:00", "29:00")])
    result = railenv.solve(scenario, "full", 1e-3, stage_minutes=240)
    assert railenv.check(scenario, result.plan) == []


@settings(max_examples=150)
@given(
    scenario=scenarios(40),
    extra=st.integers(5, 30),
    approach=st.sampled_from([None, "combined", "sequential"]),
)
def test_any_stages_end_in_a_valid_plan(scenario, extra, approach):
    scenario = Scenario(scenario.case, scenario.blockages, {"strict": False})
    minutes = scenario.settings.delay_cap_minutes + extra
    result = railenv.solve(scenario, "random", replan=approach, stage_minutes=minutes)
    assert railenv.check(result.scenario, result.plan) == []
