import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import railenv
from railenv import Blockage, Scenario


def make(case):
    return gymnasium.make("railenv/Measures-v0", case=case, unfolding=True, outlook=True).unwrapped


def episode(env, seed, scenario=None):
    """All that the agent gets to see, step by step, under random valid actions."""
    observation, info = env.reset(seed=seed, options=scenario and {"scenario": scenario})
    random, reward, done = np.random.default_rng(seed), 0.0, False
    while not done:
        words = [env.describe(action) for action in range(env.decisions.count)]
        yield observation.tolist(), env.action_masks().tolist(), words, reward, info
        observation, reward, done, _, info = env.step(random.integers(env.decisions.count))
    yield None, None, None, reward, info


def test_gymnasiums_checker_passes(tiny):
    check_env(make(tiny), skip_render_check=True)


@pytest.mark.parametrize("seed", range(3))
def test_the_agent_sees_the_same_until_two_futures_differ(southeast, seed):
    def first(end):
        return Blockage("Mz", "Hze", "8:00", end, estimates=[("9:00", "8:20"), ("9:30", "8:40")])

    futures = [first("8:45")], [first("11:00"), Blockage("Rm", "Ec", "8:40", "9:30")]
    short, long = (list(episode(make(southeast), seed, Scenario(southeast, each))) for each in futures)
    before = [
        [step for step in each if step[4]["scenario"].now < 8 * 3600 + 40 * 60] for each in (short, long)
    ]
    assert before[0] == before[1] and len({step[4]["scenario"].now for step in before[0]}) == 2
    assert short[len(before[0]) :] != long[len(before[0]) :]


@pytest.mark.parametrize("seed", [*range(30), 1420])
def test_random_actions_end_in_a_valid_plan_whose_cost_is_the_return(southeast, seed):
    steps = list(episode(make(southeast), seed))
    info = steps[-1][4]
    assert railenv.check(info["result"].scenario, info["result"].plan) == []
    assert sum(step[3] for step in steps) == pytest.approx(-info["result"].objective / info["scale"])


def test_a_copy_made_after_the_news_goes_on_alike(tiny):
    scenario = Scenario(tiny, [Blockage("B", "C", "8:05", "10:05", estimates=[("8:35", "8:25")])])
    env = make(tiny)
    env.reset(options={"scenario": scenario})
    while env.decisions.dispatcher.scenario.history is None:
        env.step(1)
    twin = pickle.loads(pickle.dumps(env))
    assert np.array_equal(env.step(1)[0], twin.step(1)[0])


def test_estimates_leave_the_blockages_as_they_are_and_survive_a_file(southeast, tmp_path):
    plain, uncertain = (railenv.generate(southeast, 30, 5, estimates=each) for each in (False, True))
    assert [[b.ending(b.end) for b in each.blockages] for each in uncertain] == [
        list(s.blockages) for s in plain
    ]
    errors = [b.estimates[0].end - b.end for each in uncertain for b in each.blockages if b.estimates]
    assert min(errors) < 0 < max(errors)
    railenv.save_scenarios(uncertain, tmp_path / "s.json")
    assert railenv.load_scenarios(southeast, tmp_path / "s.json") == uncertain
