import pytest

import railenv
from railenv import Blockage, InputError, Scenario
from tests.networks import corridor, through_train, two_sided


def test_a_train_that_left_before_the_news_is_caught_where_hindsight_cancels_it():
    case = corridor(["A", "B", "C"], [through_train("1", "A 8:00, B 8:10 8:11, C 8:21")])
    scenario = Scenario(
        case, [Blockage("A", "B", "7:30", "7:40"), Blockage("B", "C", "8:05", "10:00")], {"now": "7:00"}
    )
    stages = []
    result = railenv.solve(scenario, "exact", replan="combined", on_stage=stages.append)
    assert railenv.solve(scenario, "exact").objective == 200
    assert (result.status, result.objective) == ("optimal", pytest.approx(109 + 108.3))
    assert [(len(stage.scenario.blockages), stage.objective) for stage in stages] == [(1, 0)] and stages[
        0
    ].scenario.now == 7.5 * 3600
    assert result.scenario.now == 8 * 3600 + 300


def test_an_estimate_is_believed_until_it_is_revised():
    scenario = Scenario(two_sided(), [Blockage("B", "C", "8:05", "8:12", estimates=[("10:00", "8:12")])])
    stages = []
    combined, sequential = (
        railenv.solve(scenario, "exact", replan=each, on_stage=stages.append)
        for each in ("combined", "sequential")
    )
    assert [stage.cancelled_runs for stage in stages] == [2, 2]
    assert (combined.cancelled_runs, sequential.cancelled_runs) == (0, 2)
    assert (sequential.status, sequential.bound) == ("feasible", None)


@pytest.mark.parametrize("seed", range(6))
def test_sequential_keeps_cancellations_and_delays_and_never_beats_combined(tiny, seed):
    scenario = [s for s in railenv.generate(tiny, 30, 3) if len(s.blockages) == 2][seed]
    stages = []
    combined = railenv.solve(scenario, "exact", replan="combined")
    sequential = railenv.solve(scenario, "exact", replan="sequential", on_stage=stages.append)
    first, last = stages[0].plan, sequential.plan
    assert combined.status == "optimal" and combined.objective <= sequential.objective
    assert (
        last.cancelled[first.cancelled].all() and (last.departure >= first.departure)[~last.cancelled].all()
    )
    assert railenv.check(sequential.scenario, last) == []


@pytest.mark.parametrize(("strict", "status"), [(False, "feasible"), (True, "infeasible")])
def test_sequential_says_which_kept_decisions_make_trains_overdue(tiny, strict, status):
    """The day's last westbound train is left waiting for A-B, and its partner is gone when B-C closes too."""
    blockages = [Blockage("A", "B", "10:53", "12:22"), Blockage("B", "C", "10:57", "13:03")]
    scenario = Scenario(tiny, blockages, {"strict": strict})
    assert railenv.solve(scenario, "exact", replan="combined").excess_minutes == 0
    result = railenv.solve(scenario, "exact", replan="sequential")
    (why,) = (note for note in result.notes if note.startswith("Keeping the earlier decisions at 10:57"))
    assert result.status == status and "against 0.0 for `combined`" in why and "is cancelled" in why


@pytest.mark.parametrize("until", ["8:00", "9:30"])
def test_an_estimate_must_be_revised_while_it_and_the_blockage_last(until):
    with pytest.raises(InputError, match="must be revised"):
        Blockage("B", "C", "8:00", "9:00", estimates=[("10:00", until)])
