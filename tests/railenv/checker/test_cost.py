"""Costs worked out on paper. The lone train is planned as A 8:00, B 8:10 to 8:11, C 8:21."""

from railenv.checker import Cost, cost_of, overdue
from railenv.model.blockage import Blockage
from railenv.model.scenario import Scenario
from tests.networks import lone_train, shuttle
from tests.railenv.checker.plans import CANCELLED, at, plan

AN_HOUR_LATE = {1: at("9:11", "9:21")}


def cost(case, changes, *blockages):
    return cost_of(Scenario(case, [Blockage("B", "C", *times) for times in blockages]), plan(case, changes))


def test_a_cancelled_run_costs_100_and_each_other_event_its_delay():
    changes = {1: CANCELLED, 2: CANCELLED, 3: at("8:43", "8:52:30")}
    assert cost(shuttle(), changes, ("8:05", "9:00")) == Cost(203.5, 203.5, 2, 2 + 1.5, 0)


def test_each_minute_past_the_cap_adds_100_to_the_objective_only():
    assert cost(lone_train(), AN_HOUR_LATE, ("8:00", "9:11")) == Cost(120 + 7000, 120, 0, 120, 2 * 35)


def test_a_train_under_way_when_any_blockage_starts_has_no_cap():
    assert cost(lone_train(), AN_HOUR_LATE, ("8:00:01", "9:11")).objective == 120
    assert cost(lone_train(), AN_HOUR_LATE, ("7:00", "7:10"), ("8:05", "9:11")).objective == 120


def test_a_train_under_way_pays_for_passing_the_deadline():
    # The deadline is 9:16, which only the arrival passes.
    assert cost(lone_train(recovery_minutes=5), AN_HOUR_LATE, ("8:05", "9:11")) == Cost(620, 120, 0, 120, 5)


def test_an_event_past_both_limits_pays_once_for_the_earlier():
    assert cost(lone_train(recovery_minutes=5), AN_HOUR_LATE, ("8:00", "9:11")).excess_minutes == 2 * 35


def test_an_event_planned_after_the_deadline_is_overdue_by_its_delay():
    scenario = Scenario(lone_train(recovery_minutes=0), [Blockage("B", "C", "7:00", "7:30")])
    assert overdue(scenario, plan(scenario.case, {1: at("8:12", "8:21:30")})).tolist() == [0, 60 + 30]
