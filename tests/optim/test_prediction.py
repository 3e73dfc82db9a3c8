import highspy
import pyscipopt
import pytest

import agents
import optim
import railenv
from optim.rescheduling import generation


@pytest.fixture
def hour(tiny):
    """Two trains each way are blocked. Turning each pair changes two pieces and costs 205.3."""
    return railenv.Scenario(tiny, [railenv.Blockage("B", "C", "08:05", "09:05")])


def test_fixing_keeps_the_measures_and_proves_nothing(hour):
    result = optim.fix(hour, [])
    assert (result.status, result.bound, result.cancelled_runs) == ("feasible", None, 0)


def test_a_wider_neighbourhood_is_no_worse_and_stays_within_its_changes(hour):
    results = [optim.stay_within(hour, [], changes) for changes in (0, 1, 2, 4)]
    assert [result.cancelled_runs for result in results] == [0, 0, 2, 4]
    assert results[1].objective > results[2].objective > results[3].objective == pytest.approx(410.6)
    assert {(result.status, result.bound) for result in results} == {("feasible", None)}


def test_a_warm_start_from_poor_measures_still_ends_at_the_optimum(hour):
    result = optim.warm_start(hour, [])
    assert (result.status, result.objective) == ("optimal", pytest.approx(410.6))


@pytest.mark.parametrize("start", ["policy", "none"])
def test_highs_accepts_the_policys_plan_as_a_start_and_a_cold_run_has_none(southeast, monkeypatch, start):
    outcomes, solve_milp = [], generation.solve_milp

    def spy(model, solver, request):
        outcome = solve_milp(model, solver, request)
        outcomes.extend([outcome] if hasattr(model, "kept") else [])  # the unrestricted model
        return outcome

    monkeypatch.setattr(generation, "solve_milp", spy)
    scenario = railenv.Scenario(southeast, [railenv.Blockage("Dn", "Hrt", "08:00", "09:00")])
    assert railenv.solve(scenario, "exact", start=start).status == "optimal"
    assert outcomes[0].start_accepted == (start == "policy")


def test_other_solvers_read_the_exported_model_and_accept_its_start(southeast, tmp_path):
    scenario = railenv.Scenario(
        southeast, [railenv.Blockage("Mz", "Hze", "08:00", "08:40")], {"recovery_minutes": 45}
    )
    measures = agents.predict(scenario)
    optim.export_warm_start(scenario, measures, tmp_path / "model")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model" / "model.mps"))
    start = scip.readSolFile(str(tmp_path / "model" / "start.sol"))
    assert len((tmp_path / "model" / "start.sol").read_text().splitlines()) == scip.getNVars()
    assert scip.checkSol(start, original=True)
    assert scip.getSolObjVal(start) / 60 == pytest.approx(railenv.schedule(scenario, measures).objective)


def test_the_exported_model_has_the_true_optimum(hour, tmp_path):
    optim.export_warm_start(hour, agents.predict(hour), tmp_path / "model")
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / "model" / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() / 60 == pytest.approx(410.6)
