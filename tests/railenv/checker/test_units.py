"""Rule 6. The shuttle's runs are A-B, B-C, C-B and B-A."""

from dataclasses import replace

import pytest

from railenv.model.infrastructure import Station
from railenv.model.scenario import Scenario
from tests.networks import corridor, lone_train, shuttle, through_train, train, two_sided
from tests.railenv.checker.plans import CANCELLED, assert_breaks, assert_valid, at, verdict

SHORT_TURN = {1: CANCELLED, 2: CANCELLED}
BY_THE_YARD = SHORT_TURN | {0: {"stabled": True}}
YARD = Station("B", yard=True)


def two_units(line="L", terminal=None, **settings):
    """Two units that each go from A to B and back, and stand at B together."""
    trains = [
        train("1", "A 8:00, B 8:10", next_train="2"),
        train("2", "B 8:30, A 8:40"),
        train("3", "A 8:05, B 8:15", line, next_train="4"),
        train("4", "B 8:35, A 8:45", line),
    ]
    return corridor(["A", terminal or "B"], trains, **settings)


SWAP = {1: {"unit": 1, "departure_track": 1}, 3: {"unit": 0, "departure_track": 0}}


def test_every_run_has_a_unit():
    assert_breaks(6, "has no unit", lone_train(), {0: {"unit": -1}})


def test_a_train_keeps_its_unit():
    assert_breaks(6, "not with the same unit", lone_train(track_gap_seconds=0), {1: {"unit": 7}})
    assert_breaks(6, "not with the same unit", shuttle(YARD, track_gap_seconds=0), {0: {"stabled": True}})


def test_a_unit_is_in_one_place():
    trains = [train("1", "A 8:00, B 8:10"), train("2", "A 8:30, B 8:40")]
    assert_breaks(6, "at another station", corridor(["A", "B"], trains), {1: {"unit": 0}})


@pytest.mark.parametrize("turns", [True, ("A",)])
def test_a_unit_turns_where_the_station_allows_it_for_its_side(turns):
    assert_valid(shuttle(Station("B", turns=turns)), SHORT_TURN)


@pytest.mark.parametrize("turns", [False, ("C",)])
def test_a_unit_turns_nowhere_else(turns):
    assert_breaks(6, "may not turn", shuttle(Station("B", platforms=3, turns=turns)), SHORT_TURN)


def test_a_short_turn_keeps_to_its_line_even_within_a_fleet():
    out, back = shuttle().trains
    assert_breaks(6, "may not turn", replace(shuttle(), trains=(out, replace(back, line="M"))), SHORT_TURN)


def test_a_short_turn_reverses():
    trains = [
        through_train("1", "A 8:00, B 8:10 8:11, C 8:21"),
        through_train("2", "A 8:10, B 8:20 8:21, C 8:31"),
    ]
    case = corridor(["A", Station("B", turns=True), "C"], trains)
    assert_breaks(6, "may not turn", case, {1: CANCELLED, 2: CANCELLED, 3: {"unit": 0}})


def test_trains_swap_units_on_both_sides_of_a_gap():
    cut = {1: CANCELLED, 4: CANCELLED}
    assert_valid(two_sided(), cut | {2: {"unit": 1}, 5: {"unit": 0}})
    assert_breaks(6, "at another station", two_sided(), cut)


def test_units_of_one_fleet_swap_at_a_terminal():
    assert_valid(two_units(), SWAP)
    assert_breaks(6, "may not turn", two_units("M"), SWAP)


def test_a_yard_keeps_fleets_apart():
    stabled = SWAP | {0: {"stabled": True}, 2: {"stabled": True}}
    assert_valid(two_units("L", YARD), stabled)
    assert_breaks(6, "may not turn", two_units("M", YARD), stabled)


def test_a_turn_takes_the_turn_time():
    assert_valid(shuttle(), {1: at("8:15", "8:25")})
    assert_breaks(6, "turn time", shuttle(), {1: at("8:15", "8:25:01")})


@pytest.mark.parametrize(("middle", "changes"), [(None, SHORT_TURN), (YARD, BY_THE_YARD)])
def test_a_short_turn_and_a_yard_take_the_turn_time_too(middle, changes):
    assert_valid(shuttle(middle), changes | {0: changes.get(0, {}) | at("8:26", "8:36")})
    assert_breaks(6, "turn time", shuttle(middle), changes | {0: changes.get(0, {}) | at("8:26", "8:36:01")})


def test_a_short_planned_turn_holds_for_the_planned_pair_only():
    case = two_units(turn_seconds=1500)  # both planned turns take 20 minutes
    assert_valid(case, {})
    assert_breaks(6, "turn time", case, {0: at("8:00", "8:10:01")})
    assert_breaks(6, "turn time", case, SWAP)
    assert_valid(case, SWAP | {1: SWAP[1] | at("8:40", "8:50")})


def test_a_unit_leaves_its_track_between_runs_only_for_a_yard():
    assert_valid(shuttle(YARD), BY_THE_YARD)
    assert_breaks(6, "may not turn", shuttle(), BY_THE_YARD)


def test_a_train_is_cut_only_where_it_can_turn_or_be_stabled():
    assert_breaks(6, "neither turn nor be stabled", lone_train(), {0: {"stabled": True}, 1: CANCELLED})


def test_a_unit_does_not_appear_on_the_way():
    assert_breaks(6, "comes from nowhere", lone_train(), {0: CANCELLED})


def test_a_yard_gives_out_only_the_units_that_it_holds():
    # The stock at B is right again by the end of the day, but the second unit was never there.
    assert_breaks(
        6, "B gives out 1 units of line L, but holds 0", shuttle(YARD), BY_THE_YARD | {3: {"unit": 9}}
    )


def test_units_end_the_day_where_the_timetable_has_them():
    assert_valid(shuttle(), dict.fromkeys(range(4), CANCELLED))
    found = verdict(shuttle(), {1: {"stabled": True}, 2: CANCELLED, 3: CANCELLED})
    assert found == [
        "rule 6: A ends the day with 0 units of line L, not 1",
        "rule 6: C ends the day with 1 units of line L, not 0",
    ]


def test_the_edge_gives_and_takes_any_number_of_units():
    assert_valid(lone_train(), {0: CANCELLED, 1: CANCELLED})
    assert_valid(shuttle(circulation=False), {2: CANCELLED, 3: CANCELLED})


def test_a_unit_that_has_left_by_the_edge_does_not_return():
    case = corridor(["A", "B"], [through_train("1", "A 8:00, B 8:10"), through_train("2", "B 8:30, A 8:40")])
    assert_breaks(6, "may not turn", case, {0: {"stabled": False}, 1: {"unit": 0}})


def test_a_train_that_has_left_keeps_the_unit_it_left_with():
    assert_valid(Scenario(two_units(), settings={"now": "8:05"}), SWAP)
    assert_breaks(1, "its unit is changed", Scenario(two_units(), settings={"now": "8:31"}), SWAP)
