"""Rules 4 and 5, and what rule 7 takes off their minima."""

from dataclasses import replace

import pytest

from railenv.model.infrastructure import Station
from tests.networks import corridor, lone_train, shuttle, single_track, through_train, train
from tests.railenv.checker.plans import CANCELLED, assert_breaks, assert_valid, at


def followers(second="A 8:05, B 8:15", tracks=2, **settings):
    """Two trains that only the section keeps apart."""
    trains = [through_train("1", "A 8:00, B 8:10"), through_train("2", second)]
    return corridor(["A", "B"], trains, tracks, track_gap_seconds=0, **settings)


def one_platform(second="A 8:05, B 8:15 8:16, C 8:26", through_tracks=0):
    """Two trains that only the station B keeps apart."""
    trains = [through_train("1", "A 8:00, B 8:10 8:11, C 8:21"), through_train("2", second)]
    stations = ["A", Station("B", platforms=1, through_tracks=through_tracks), "C"]
    return corridor(stations, trains, headway_seconds=0)


def test_the_headway_holds_at_both_ends():
    assert_valid(followers(), {0: at("8:02", "8:12")})
    assert_breaks(4, "headway", followers(), {0: at("8:02:01", "8:12")})
    assert_breaks(4, "headway", followers(), {0: at("8:02", "8:12:01")})


def test_trains_change_order_in_stations_and_not_between_them():
    assert_valid(followers(), {0: at("8:08", "8:18")})
    assert_breaks(4, "overtakes", followers(max_running_extra_seconds=600), {0: at("8:00", "8:18")})


def test_a_cancelled_run_is_in_nobodys_way():
    assert_valid(followers(), {0: at("8:05", "8:15"), 1: CANCELLED})


def test_opposing_trains_are_independent_on_double_track_only():
    changes = {0: at("8:10", "8:20")}
    assert_valid(followers("B 8:15, A 8:25"), changes)
    assert_breaks(4, "single track", followers("B 8:15, A 8:25", tracks=1), changes)


def test_opposing_trains_keep_the_headway_on_single_track():
    assert_valid(single_track(), {0: at("8:02", "8:12")})
    assert_breaks(4, "single track", single_track(), {0: at("8:02", "8:12:01")})


def test_trains_on_different_tracks_of_one_direction_are_independent():
    assert_valid(followers("A 8:01, B 8:09", tracks=4), {0: at("8:01", "8:11")})


def test_a_short_planned_headway_holds_in_the_planned_order_only():
    case = followers("A 8:01, B 8:11")
    assert_valid(case, {0: at("8:05", "8:15"), 1: at("8:06", "8:16")})
    assert_breaks(4, "headway", case, {0: at("8:00:01", "8:10")})
    assert_breaks(4, "headway", case, {0: at("8:03:59", "8:14")})
    assert_valid(case, {0: at("8:04", "8:14")})


def test_trains_on_one_station_track_keep_the_gap():
    assert_valid(one_platform(), {1: at("8:13", "8:23")})
    assert_breaks(5, "2 takes track 1 at B at 08:15", one_platform(), {1: at("8:13:01", "8:23")})


def test_a_short_planned_gap_holds_in_the_planned_order_only():
    case = one_platform("A 8:02, B 8:12 8:13, C 8:23")
    assert_valid(case, {})
    assert_breaks(5, "holds until", case, {1: at("8:11:01", "8:21")})
    assert_breaks(5, "holds until", case, {0: at("8:04", "8:14:59"), 1: at("8:16", "8:26")})
    assert_valid(case, {0: at("8:04", "8:15"), 1: at("8:16", "8:26")})


def test_a_short_planned_gap_holds_on_any_track():
    case = one_platform("A 8:02, B 8:12, C 8:22", through_tracks=1)
    assert case.timetable.arrival_track[2] == 1
    assert_valid(case, {2: {"arrival_track": 0}, 3: {"departure_track": 0}})


def test_a_train_passes_a_standing_one_on_another_track_only():
    case, waits = one_platform("A 8:05, B 8:15, C 8:25", through_tracks=1), {1: at("8:20", "8:30")}
    assert_valid(case, waits)
    assert_breaks(5, "holds until", case, waits | {2: {"arrival_track": 0}, 3: {"departure_track": 0}})


def test_a_stop_needs_a_platform():
    case = one_platform("A 8:05, B 8:15, C 8:25", through_tracks=1)
    assert_breaks(5, "without a platform", case, {0: {"arrival_track": 1}, 1: {"departure_track": 1}})
    assert_breaks(5, "without a platform", case, {2: {"stop": True}, 3: at("8:16", "8:26")})


def test_a_turn_needs_a_platform():
    case = shuttle(Station("B", platforms=1, through_tracks=1, turns=True))
    for_turn = [
        {0: {"arrival_track": t}, 1: CANCELLED, 2: CANCELLED, 3: {"departure_track": t}} for t in (0, 1)
    ]
    assert_valid(case, for_turn[0])
    assert_breaks(5, "without a platform", case, for_turn[1])


def test_a_train_holds_one_track():
    assert_breaks(5, "another track", shuttle(), {1: {"departure_track": 1}})
    assert_breaks(5, "another track", shuttle(), {2: {"departure_track": 1}})


@pytest.mark.parametrize("track", [-1, 2])
def test_a_track_must_exist(track):
    assert_breaks(5, "does not exist", lone_train(), {0: {"departure_track": track}})
    assert_breaks(5, "does not exist", lone_train(), {1: {"arrival_track": track}})


def test_a_turning_unit_holds_its_track_unless_it_goes_to_the_yard():
    trains = [
        train("in", "A 8:00, B 8:10", next_train="out"),
        train("out", "B 8:30, A 8:40"),
        through_train("other", "A 7:50, B 8:00"),
    ]
    case, between = corridor(["A", Station("B", platforms=1, yard=True)], trains), {2: at("8:10", "8:20")}
    assert_breaks(5, "which in holds until 08:30", case, between)
    assert_valid(case, between | {0: {"stabled": True}})


def test_a_halt_has_one_track_per_direction():
    other_track = {0: {"arrival_track": 1}, 1: {"departure_track": 1}}
    assert_breaks(5, "other direction's track", lone_train(), other_track)
    assert_valid(
        replace(lone_train(), stations=(Station("A"), Station("B", turns=True), Station("C"))), other_track
    )
    assert_valid(corridor(["A", "B", "C"], lone_train().trains, tracks=1), other_track)
