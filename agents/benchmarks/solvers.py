"""How soon `exact` and `full` come within 1% of the best known cost, and how much memory they take."""

import resource
import sys
from pathlib import Path
from typing import Any

import railenv
from agents.benchmarks.config import BenchmarkConfig
from agents.comparison.runs import scenario_key
from agents.workers import in_fresh_process
from railenv.files.atomic import claim_folder, write_text
from railenv.files.text import as_json, read_json

_METHODS = ("exact", "full")


def measure(config: BenchmarkConfig, cache: Path | None) -> list[dict[str, Any]]:
    """A method that never comes within 1% counts with the time limit."""
    if cache is not None:
        claim_folder(cache, "benchmark", {}, resume=True)
    rows = []
    for name, scenario in config.load_scenarios().items():
        runs = {label: _cached(cache, scenario, label, config.time_limit) for label in _METHODS}
        best = min(cost for run in runs.values() for _, cost, _ in run["progress"])
        sooner = {
            label: next((at for at, cost, _ in run["progress"] if cost <= 1.01 * best), config.time_limit)
            for label, run in runs.items()
        }
        for label, run in runs.items():
            figures = {key: value for key, value in run.items() if key != "progress"}
            timing = {"within_1%_at": sooner[label], "times_sooner_than_full": sooner["full"] / sooner[label]}
            rows.append({"scenario": name, "method": label} | figures | timing)
    return rows


def _cached(cache: Path | None, scenario: railenv.Scenario, method: str, time_limit: float) -> dict[str, Any]:
    key = f"{scenario_key(scenario)}-{method}-{time_limit:g}"
    if cache is not None and (cache / f"{key}.json").exists():
        return read_json(cache / f"{key}.json")
    run = in_fresh_process(_solve, scenario, method, time_limit)
    if cache is not None:
        write_text(cache / f"{key}.json", as_json(run))
    return run


def _solve(scenario: railenv.Scenario, method: str, time_limit: float) -> dict[str, Any]:
    result = railenv.solve(scenario, method, time_limit)
    figures = {
        name: getattr(result, name) for name in ("status", "objective", "bound", "seconds", "progress")
    }
    return figures | {"peak_MB": peak_megabytes()}


def peak_megabytes() -> float:
    """Of this process. On Linux `getrusage` would also count the process that started it."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)
