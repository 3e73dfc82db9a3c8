"""The folder that `solve --out` writes. It holds its own copy of the case, so it stands alone."""

from pathlib import Path
from typing import Any

from railenv.checker import check
from railenv.errors import InputError
from railenv.files.atomic import new_folder
from railenv.files.case_folder import load_case, write_case
from railenv.files.runs_table import read_runs, write_runs
from railenv.files.scenario_file import blockage_as_json, load_scenarios, scenarios_as_json
from railenv.files.text import as_json, read_json, require_format
from railenv.model.plan import Plan
from railenv.model.result import Result
from railenv.model.scenario import Scenario
from railenv.words import describe_result

FORMAT = 1
KIND = "plan"

_FIGURES = (
    "objective",
    "bound",
    "gap",
    "operator_cost",
    "cancelled_runs",
    "delay_minutes",
    "excess_minutes",
    "seconds",
)


def summarise(result: Result) -> dict[str, Any]:
    """The content of `summary.json`."""
    figures = {name: getattr(result, name) for name in _FIGURES}
    return {
        "format": FORMAT,
        "status": result.status,
        "method": result.method,
        **{name: value if value is None else round(value, 6) for name, value in figures.items()},
        "violations": 0 if result.plan is None else len(check(result.scenario, result.plan)),
        "case": result.scenario.case.name,
        "blockages": [blockage_as_json(blockage) for blockage in result.scenario.blockages],
        "measures": [str(measure) for measure in result.measures],
        "notes": list(result.notes),
    }


def save_result(result: Result, folder: str | Path) -> None:
    """Write a result into a new or empty folder, or in place of an earlier one."""
    from railenv.plots.time_distance import draw_diagram

    scenario = result.scenario
    with new_folder(Path(folder), KIND) as scratch:
        write_case(scenario.case, scratch / "case")
        for name, text in (
            ("scenario.json", as_json(scenarios_as_json([scenario]))),
            ("summary.json", as_json(summarise(result))),
            ("measures.txt", describe_result(result) + "\n"),
        ):
            (scratch / name).write_text(text, encoding="utf-8")
        if result.plan is not None:
            write_runs(scratch / "runs.csv", scenario.case, result.plan)
            draw_diagram(scenario, result.plan).savefig(scratch / "diagram.png")


def load_plan(folder: str | Path) -> tuple[Scenario, Plan | None]:
    """A saved scenario and its plan, if one was found. The plan is as the files have it: not yet checked."""
    folder = Path(folder)
    summary = read_json(folder / "summary.json")
    require_format(summary, FORMAT, folder / "summary.json")
    scenarios = load_scenarios(load_case(folder / "case"), folder / "scenario.json")
    if len(scenarios) != 1:
        raise InputError(f"{folder / 'scenario.json'} must hold one scenario, not {len(scenarios)}")
    if summary.get("status") in ("infeasible", "no_plan"):
        return scenarios[0], None
    return scenarios[0], read_runs(folder / "runs.csv", scenarios[0].case)
