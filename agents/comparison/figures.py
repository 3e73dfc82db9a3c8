"""From single runs to the figures of a comparison. Gaps are in percent."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from agents.comparison.best_known import Best
from agents.comparison.jobs import Run

NEAR = 1.0
"""Percent of the best known cost: what counts as having got there."""

CONTESTED = 2.0
"""A scenario is contested if the rule is more than this many percent off."""

_SLOW_SECONDS = 5
_TIE = 1e-3
_RESAMPLES = 10_000


def gap(cost: float | None, reference: float) -> float:
    if cost is None or not math.isfinite(reference):
        return math.nan
    if cost <= reference + _TIE:
        return 0.0
    return 100 * (cost - reference) / reference if reference > 0 else math.nan


def run_table(runs: Sequence[Run], bests: Mapping[str, Best]) -> pd.DataFrame:
    """One row for each run. One that never comes near counts with all its time and dispatches."""
    rows = []
    for run in runs:
        best = bests[run["key"]]
        near = next((step for step in run["progress"] if gap(step[1], best.cost) <= NEAR), None)
        rows.append(
            {
                key: value
                for key, value in run.items()
                if key not in ("progress", "measures", "oracle", "replanned", "error")
            }
            | {
                "valid": bool(run.get("valid")),
                "gap": gap(run["objective"], best.cost),
                "gap_to_bound": gap(run["objective"], best.bound),
                "near": near is not None,
                "seconds_to_near": near[0] if near else run["seconds"],
                "dispatches_to_near": near[2] if near else run["dispatches"],
                "error": run.get("error", ""),
            }
        )
    table = pd.DataFrame(rows).astype(
        dict.fromkeys(("objective", "seconds", "seconds_to_near", "dispatches_to_near"), float)
    )
    rule_gaps = table[table["method"] == rule_among(table["method"].unique())].set_index("scenario")["gap"]
    table["contested"] = table["scenario"].map(rule_gaps > CONTESTED).eq(True)
    return table


def rule_among(labels: Iterable[str]) -> str | None:
    """The method that decides which scenarios are contested."""
    by_name = {label.partition("@")[0]: label for label in labels}
    return by_name.get("rule-milp", by_name.get("rule"))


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
            "bounded": int(runs["gap_to_bound"].count()),
            "seconds": runs["seconds"].mean(),
            "within_1%": int(runs["near"].sum()),
            "seconds_to_1%": _geometric_mean(runs.loc[runs["near"], "seconds_to_near"]),
        }
        for method, runs in table.groupby("method", sort=False)
    ]


def pairs(table: pd.DataFrame, reference: str) -> list[dict[str, Any]]:
    """`reference` against each other method, with 95% bootstrap intervals over the paired scenarios.

    No plan loses to any plan. `times_sooner` is over the scenarios where the other needs more than 5 s.
    Where `reference` never comes near, it gets no credit for giving up early. A method with another objective
    or other rules is left out.
    """
    by_method = {method: runs.set_index("scenario") for method, runs in table.groupby("method", sort=False)}
    own, rows = by_method.pop(reference), []
    for method, other in by_method.items():
        if not other["key"].equals(own["key"]):
            continue
        saved = other["objective"].fillna(math.inf) - own["objective"].fillna(math.inf)
        lead = (other["gap"] - own["gap"]).dropna()
        slow = other["seconds_to_near"] > _SLOW_SECONDS
        effort = ["seconds_to_near", "dispatches_to_near"]
        spent = own[effort].mask(~own["near"], own[effort].clip(lower=other[effort]), axis=0)
        sooner = (other["seconds_to_near"] / spent["seconds_to_near"])[slow]
        other_gap, own_dispatches = other["gap"][lead.index].sum(), spent["dispatches_to_near"].sum()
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
