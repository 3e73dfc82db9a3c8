import pickle
from dataclasses import replace

import numpy as np
import pytest

import railenv
from railenv import Call, Case, InputError, Section, Station, Train


def line(*trains, platforms=2, tracks=2):
    stations = [Station(name, platforms=platforms) for name in "ABC"]
    return Case(
        "line", stations, [Section("A", "B", tracks=tracks), Section("B", "C", tracks=tracks)], trains
    )


def train(name, *calls, **options):
    return Train(name, "L", [Call(station, 60 * a, 60 * d) for station, a, d in calls], **options)


def test_southeast_has_the_papers_network(southeast):
    assert (len(southeast.stations), len({t.line for t in southeast.trains})) == (38, 10)
    assert len(southeast.trains) == 10 * 2 * 36
    weert = southeast.station("weert")
    assert (weert.id, weert.platforms, weert.tracks) == ("Wt", 2, 4)
    assert [str(s) for s in southeast.sections if s.tracks == 1] == ["Vl-Tg", "Tg-Rv", "Rv-Sm", "Sm-Rm"]


def test_a_unit_skips_a_departure_that_is_under_five_minutes_away(southeast):
    forms = {t.id: t.next_train for t in southeast.trains}
    assert forms["SPR6400-Ehv-0820"] == "SPR6400-Wt-0916"  # in at 08:43, so not the 08:46
    assert forms["SPR6400-Wt-0816"] == "SPR6400-Ehv-0850"


def test_an_intercity_passes_stations_in_proportion_to_distance(southeast):
    calls = southeast.trains[southeast.train_index["IC800-Mt-0759"]].calls
    assert calls[1] == Call("Gp", *[(7 * 60 + 59) * 60 + round(17 * 60 * 6.1 / 30)] * 2, stop=False)


def test_halts_are_the_plain_stations_on_double_track(southeast):
    halts = {
        s.id for s, side in zip(southeast.stations, southeast.timetable.halt_side, strict=True) if side >= 0
    }
    assert {"Hze", "Mz", "Lut"} <= halts
    assert not {"Gp", "Wt", "Tg", "Rv"} & halts


def test_a_yard_hands_a_unit_on_after_the_turn_time():
    trains = [train("in", ("A", 0, 0), ("B", 10, 10))]
    trains += [
        train(name, ("B", at, at), ("A", at + 10, at + 10)) for name, at in (("soon", 14), ("later", 20))
    ]
    case = line(*trains)
    case = replace(case, stations=[replace(station, yard=True) for station in case.stations])
    assert case.timetable.unit.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: line(train("x", ("A", 0, 0), ("C", 9, 9))), "no section joins A and C"),
        (lambda: line(train("x", ("A", 0, 0), ("Bb", 9, 9))), "unknown station 'Bb'; nearest: B"),
        (lambda: line(train("x", ("A", 5, 5), ("B", 4, 4))), "before it leaves A"),
        (lambda: line(*[train("x", ("A", 0, 0), ("B", 9, 9))] * 2), "train x is listed 2 times"),
        (lambda: line(train("x", ("A", 0, 0), ("B", 9, 9), next_train="y")), "unknown next train 'y'"),
        (
            lambda: line(train("x", ("A", 0, 0), ("B", 9, 9)), train("y", ("A", 1, 1), ("B", 8, 8))),
            "A-B needs more",
        ),
        (
            lambda: line(
                train("x", ("A", 0, 0), ("B", 9, 9)), train("y", ("B", 8, 8), ("A", 20, 20)), tracks=1
            ),
            "A-B needs more tracks",
        ),
        (
            lambda: line(
                train("x", ("A", 0, 0), ("B", 9, 12), ("C", 20, 20)),
                train("y", ("C", 0, 0), ("B", 10, 11), ("A", 19, 19)),
                platforms=1,
            ),
            "B needs more platforms",
        ),
        (lambda: Section("A", "B", tracks=3), "1 track or an even number"),
        (lambda: Station("A", platforms=0, through_tracks=1, turns=True), "needs a platform"),
    ],
)
def test_a_case_that_does_not_hold_together_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_cases_and_plans_cannot_be_changed(tiny):
    plan = railenv.Plan.as_planned(tiny.timetable)
    for array in (plan.departure, tiny.timetable.departure):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    copy = pickle.loads(pickle.dumps(tiny))
    assert copy == tiny
    assert np.array_equal(copy.timetable.unit, tiny.timetable.unit)
