import json
from pathlib import Path

import pytest

import railenv
from agents.training.config import load_config

TINY = """
cases = ["tiny"]
width = 32
[ppo]
steps = 3072
environments = 4
rollout = 64
batch = 128
epochs = 4
learning_rate = 0.003
[validation]
scenarios = 30
every = 1024
"""


def test_an_agent_learns_to_beat_random_actions_and_finds_the_one_good_turn(run, tiny, tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY)
    record = json.loads(run("train", tmp_path / "tiny.toml", "--out", tmp_path / "out", "--json").stdout)
    assert record["validation"] < record["validation_at_random"] / 2
    hour = railenv.Scenario(tiny, [railenv.Blockage("B", "C", "08:05", "09:05")])
    assert railenv.solve(hour, "policy", policy=tmp_path / "out").objective == pytest.approx(2 * 205.3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[ppo]\nstep = 5", "unknown key 'ppo.step'"),
        ("seed = -1", "seed"),
        ("[ppo]\nbatch = 77", "batch must divide"),
        ('cases = ["nowhere"]', "nowhere"),
    ],
)
def test_a_bad_config_is_refused_before_any_work(run, tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    result = run("train", tmp_path / "bad.toml", "--out", tmp_path / "out")
    assert result.exit_code == 2 and message in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_shipped_config_is_valid():
    assert load_config(Path(__file__).parents[2] / "configs" / "quick.toml").cases == ("nl-southeast",)
