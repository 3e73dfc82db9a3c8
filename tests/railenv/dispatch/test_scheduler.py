import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railenv
from railenv import Cancel, InputError, Turn, Wait
from railenv.dispatch.dispatcher import Dispatcher

EAST, WEST = "L-east-0800", "L-west-0810"
BOTH_TURN = [Turn(EAST, "B", WEST), Turn(WEST, "C", EAST)]


def test_turning_both_trains_costs_two_runs_and_a_late_start(half_hour):
    """West reaches C at 08:20, so east leaves 3 min late at 08:25, and makes up 42 s on its way to D."""
    result = railenv.schedule(half_hour, BOTH_TURN)
    assert (result.cancelled_runs, result.delay_minutes, result.notes) == (2, pytest.approx(3 + 2.3), ())
    assert set(result.measures) == {*BOTH_TURN, Cancel(EAST, "B", "C"), Cancel(WEST, "C", "B")}


def test_with_no_measures_everyone_waits(half_hour):
    result = railenv.schedule(half_hour, [])
    assert result.cancelled_runs == 0
    assert list(result.measures) == [Wait(EAST, "B"), Wait(WEST, "C")]


def test_only_the_measure_that_clashes_is_dropped_and_named(half_hour):
    """Cancelling one more train by itself would leave its unit at the wrong end."""
    result = railenv.schedule(half_hour, [*BOTH_TURN, Cancel("L-east-0900")])
    assert result.cancelled_runs == 2
    assert result.notes == ("Dropped, as it clashes with the rest: L-east-0900 is cancelled.",)


def test_the_past_is_not_cancelled(half_hour):
    result = railenv.schedule(half_hour, [Cancel("L-east-0700"), Cancel("L-west-0740")])
    assert (result.cancelled_runs, len(result.notes)) == (0, 2)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (Cancel("L-east-800"), "nearest: L-east-0800"),
        (Turn(EAST, "A", WEST), "starts at A"),
        (Cancel(EAST, "C", "B"), "does not reach B"),
    ],
)
def test_a_measure_that_names_nothing_is_refused(half_hour, measure, message):
    with pytest.raises(InputError, match=message):
        railenv.schedule(half_hour, [measure])


def test_a_plans_own_measures_give_the_plan_back(mz_hze):
    first = railenv.solve(mz_hze, "rule")
    assert railenv.schedule(mz_hze, first.measures).plan == first.plan


@settings(max_examples=60)
@given(seed=st.integers(0, 10_000))
def test_arbitrary_measures_give_a_valid_plan(southeast, seed):
    """Turns and cancellations at any station, of trains near the blockage, most of which make no sense."""
    scenario, random = railenv.generate(southeast, 1, seed, "train")[0], np.random.default_rng(seed)
    near = [t for t in southeast.trains if abs(t.calls[0].departure - scenario.now) < 3600]
    measures = []
    for train in random.choice(near, 12):
        start, end = sorted(random.choice(len(train.calls), 2, replace=False))
        station = train.calls[end].station
        others = [t for t in near if t.line == train.line and station in [c.station for c in t.calls[:-1]]]
        turn = others and random.random() < 0.6
        measures.append(
            Turn(train.id, station, random.choice(others).id)
            if turn
            else Cancel(train.id, train.calls[start].station, station)
        )
    assert railenv.check(scenario, railenv.schedule(scenario, measures).plan) == []


@settings(max_examples=40)
@given(seed=st.integers(0, 10_000))
def test_the_last_resort_of_keeping_the_planned_order_is_always_valid(southeast, seed):
    scenario = railenv.generate(southeast, 1, seed, "train")[0]
    plan = Dispatcher(scenario).carry_on()
    assert railenv.check(scenario, plan) == []
    assert not plan.cancelled.any() and (plan.unit == southeast.timetable.unit).all()
