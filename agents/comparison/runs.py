"""Solve each scenario with each method, saving every result as it comes."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import railenv
from agents.comparison.entrants import ORACLE, Entrant
from agents.workers import Workers
from railenv import Cancel, Scenario, Turn, Wait
from railenv.files.atomic import write_text
from railenv.files.text import as_json, read_json

Run = dict[str, Any]

_MEASURES = {kind.__name__: kind for kind in (Wait, Turn, Cancel)}
_FIGURES = (
    "status",
    "objective",
    "bound",
    "operator_cost",
    "cancelled_runs",
    "seconds",
    "dispatches",
    "progress",
)


class Job(NamedTuple):
    number: int
    scenario: Scenario
    entrant: Entrant
    measures: list[dict[str, Any]] | None = None  # the oracle's

    @property
    def file(self) -> str:
        entrant, options = self.entrant, self.entrant.options
        how = entrant.method, entrant.time_limit, options.solver, options.start, options.seed, entrant.weights
        digest = hashlib.sha256(repr((how, self.measures, *entrant.unfolding.items())).encode()).hexdigest()[
            :12
        ]
        return f"{scenario_key(self.scenario)}-{digest}.json"


def scenario_key(scenario: Scenario) -> str:
    """The same for the same railway, settings and blockages, whatever file lists them.

    It starts with a letter, so that no spreadsheet takes it for a number.
    """
    blocked = sorted(
        (
            sorted(s),
            b.start,
            b.end,
            *([repr((b.partial and b.from_station, b.estimates))] if b.partial or b.estimates else []),
        )
        for b, s in zip(scenario.blockages, scenario.blocked_sections, strict=True)
    )
    return "k" + hashlib.sha256(repr((scenario.case.fingerprint, blocked)).encode()).hexdigest()[:12]


def run_all(
    scenarios: Sequence[Scenario],
    entrants: Sequence[Entrant],
    folder: Path,
    workers: Workers,
    advance: Callable[[], None],
) -> list[Run]:
    """The oracle goes last, with the measures of the best plan in `folder`. Failures are not saved."""

    def finish(jobs: list[Job]) -> None:
        missing = []
        for job in jobs:
            if saved := _read(folder / job.file):
                note(job, saved)
            else:
                missing.append(job)
        for job, future in workers.map(_solve, missing):
            if (error := future.exception()) is None:
                write_text(folder / job.file, as_json(future.result()))
                note(job, future.result())
            else:
                note(
                    job,
                    dict.fromkeys(_FIGURES)
                    | {"status": "failed", "progress": [], "error": f"{type(error).__name__}: {error}"},
                )

    def note(job: Job, run: Run) -> None:
        runs[job.number, job.entrant.label] = {
            "scenario": job.number,
            "method": job.entrant.label,
            "time_limit": job.entrant.time_limit,
        } | run
        advance()

    runs: dict[tuple[int, str], Run] = {}
    numbered = list(enumerate(scenarios, start=1))
    finish(
        [Job(number, scenario, e) for number, scenario in numbered for e in entrants if e.method != ORACLE]
    )
    finish(
        [
            Job(number, scenario, e, _best_measures(scenario, folder))
            for number, scenario in numbered
            for e in entrants
            if e.method == ORACLE
        ]
    )
    return [runs[number, entrant.label] for number, _ in numbered for entrant in entrants]


def saved_runs(scenario: Scenario, folder: Path) -> list[Run]:
    """Every result for the scenario, also from earlier comparisons in the same folder.

    Replanned ones are left out: trains may queue at each planning time, so they solve another problem.
    """
    paths = sorted(folder.glob(f"{scenario_key(scenario)}-*.json"))
    return [run for path in paths if (run := _read(path)) and not run.get("replanned")]


def _read(path: Path) -> Run | None:
    """A result that is missing or damaged is simply solved again."""
    try:
        run = read_json(path)
    except railenv.InputError:
        return None
    return run if run.keys() >= {*_FIGURES, "valid", "oracle", "measures"} else None


def _best_measures(scenario: Scenario, folder: Path) -> list[dict[str, Any]]:
    found = [run for run in saved_runs(scenario, folder) if run["valid"] and not run["oracle"]]
    return min(found, key=lambda run: run["objective"])["measures"] if found else []


def _solve(job: Job) -> Run:
    entrant, options = job.entrant, job.entrant.options
    if job.measures is None:
        result = railenv.solve(
            job.scenario, entrant.method, entrant.time_limit, **asdict(options), **entrant.unfolding
        )
    else:
        import optim

        measures = [_MEASURES[each["kind"]](**each["fields"]) for each in job.measures]
        result = optim.fix(job.scenario, measures, entrant.time_limit, solver=options.solver)
    return {name: getattr(result, name) for name in _FIGURES} | {
        "valid": result.plan is not None and not railenv.check(result.scenario, result.plan),
        "replanned": "replan" in entrant.unfolding,
        "bound": None if "replan" in entrant.unfolding else result.bound,
        "oracle": job.measures is not None,
        "measures": [
            {"kind": type(measure).__name__, "fields": asdict(measure)} for measure in result.measures
        ],
    }
