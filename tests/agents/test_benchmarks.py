import json

CONFIG = """
case = "tiny"
time_limit = 20
ppo_steps = 1
repeats = 1
scenarios.one = [["B", "C", "08:05", "08:35"]]
"""


def test_the_benchmark_compares_like_with_like_and_resumes(run, tmp_path):
    """Only costs are asserted: times are for the benchmark's reader."""
    (tmp_path / "tiny.toml").write_text(CONFIG)
    command = "benchmark", tmp_path / "tiny.toml", "--json", "--out", tmp_path / "out", "--only", "solvers"
    figures = json.loads(run(*command, "--only", "dispatcher").stdout)
    assert [(row["dispatcher_cost"], row["milp_cost"]) for row in figures["dispatcher"]] == [(205.3, 205.3)]
    assert [(row["method"], row["objective"]) for row in figures["solvers"]] == [
        (m, 205.3) for m in ("exact", "full")
    ]
    assert json.loads(run(*command).stdout)["solvers"] == figures["solvers"]
