"""From single runs to the figures of a comparison. Gaps are in percent."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from agents.comparison.best_known import Best
from agents.comparison.runs import Run

NEAR = 1.0
"""Percent of the best known cost: what counts as having got there."""

CONTESTED = 2.0
"""A scenario is contested if the rule is more than this many percent off."""

_SLOW_SECONDS = 5
_TIE = 1e-3
_RESAMPLES = 10_000
_RULES = ("rule-milp", "rule")


def gap(cost: float | None, reference: float) -> float:
    if cost is None or not math.isfinite(reference):
        return math.nan
    if cost <= reference + _TIE:
        return 0.0
    return 100 * (cost / reference - 1) if reference > 0 else math.nan


def run_table(runs: Sequence[Run], bests: Sequence[Best]) -> pd.DataFrame:
    """One row for each run. One that never comes near counts with its time limit and all its dispatches."""
    rows = []
    for run in runs:
        best = bests[run["scenario"] - 1]
        near = next((step for step in run["progress"] if gap(step[1], best.cost) <= NEAR), None)
        rows.append(
            {
                key: value
                for key, value in run.items()
                if key not in ("progress", "measures", "oracle", "error")
            }
            | {
                "valid": bool(run.get("valid")),
                "gap": gap(run["objective"], best.cost),
                "gap_to_bound": gap(run["objective"], best.bound),
                "near": near is not None,
                "seconds_to_near": near[0] if near else max(run["time_limit"], run["seconds"] or 0),
                "dispatches_to_near": near[2] if near else run["dispatches"],
                "error": run.get("error", ""),
            }
        )
    table = pd.DataFrame(rows).astype(dict.fromkeys(("objective", "seconds", "dispatches_to_near"), float))
    labels = [
        label for rule in _RULES for label in table["method"].unique() if label.partition("@")[0] == rule
    ]
    rule_gaps = table[table["method"].isin(labels[:1])].set_index("scenario")["gap"]
    table["contested"] = table["scenario"].map(rule_gaps > CONTESTED).eq(True)
    return table


def summary(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Costs and gaps are over a method's valid plans; `valid_%` says how many those are."""
    return [
        {
            "method": method,
            "valid_%": 100 * runs["valid"].mean(),
            "cost": runs["objective"].mean(),
            "gap_%": runs["gap"].mean(),
            "median_gap_%": runs["gap"].dropna().median(),
            "worst_gap_%": runs["gap"].max(),
            "gap_to_bound_%": runs["gap_to_bound"].mean(),
            "seconds": runs["seconds"].mean(),
            "within_1%": int(runs["near"].sum()),
            "seconds_to_1%": _geometric_mean(runs.loc[runs["near"], "seconds_to_near"]),
        }
        for method, runs in table.groupby("method", sort=False)
    ]


def pairs(table: pd.DataFrame, reference: str) -> list[dict[str, Any]]:
    """`reference` against each other method, with 95% bootstrap intervals over the paired scenarios.

    No plan loses to any plan. `times_sooner` is over the scenarios where the other needs more than 5 s.
    """
    by_method = {method: runs.set_index("scenario") for method, runs in table.groupby("method", sort=False)}
    own, rows = by_method.pop(reference), []
    for method, other in by_method.items():
        saved = other["objective"].fillna(math.inf) - own["objective"].fillna(math.inf)
        lead = (other["gap"] - own["gap"]).dropna()
        slow = other["seconds_to_near"] > _SLOW_SECONDS
        sooner = (other["seconds_to_near"] / own["seconds_to_near"])[slow]
        other_gap, own_dispatches = other["gap"][lead.index].sum(), own["dispatches_to_near"].sum()
        rows.append(
            {"against": method, "wins": int((saved > _TIE).sum()), "losses": int((saved < -_TIE).sum())}
            | _with_interval("gap_lead", lead, np.mean)
            | {
                "gap_closed_%": 100 * lead.sum() / other_gap if other_gap else math.nan,
                "slow": int(slow.sum()),
            }
            | _with_interval("times_sooner", sooner, _geometric_mean)
            | {
                "times_fewer_dispatches": other["dispatches_to_near"].sum() / own_dispatches
                if own_dispatches
                else math.nan
            }
        )
    return rows


def _geometric_mean(values: Any, axis: int | None = None) -> Any:
    return np.exp(np.mean(np.log(np.asarray(values)), axis=axis)) if len(values) else math.nan


def _with_interval(name: str, values: pd.Series, statistic: Callable[..., Any]) -> dict[str, float]:
    middle = low = high = math.nan
    if len(values):
        middle = statistic(values.to_numpy())
    if len(values) > 1:
        resampled = np.random.default_rng(0).choice(values.to_numpy(), (_RESAMPLES, len(values)))
        low, high = np.percentile(statistic(resampled, axis=1), [2.5, 97.5])
    return {name: float(middle), f"{name}_low": float(low), f"{name}_high": float(high)}
