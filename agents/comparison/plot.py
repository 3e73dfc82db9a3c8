"""Gap against time, for each method."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from agents.comparison.best_known import Best
from agents.comparison.figures import NEAR, gap
from agents.comparison.jobs import Run


def draw_gaps(runs: Sequence[Run], bests: Mapping[str, Best]) -> Figure:
    """A method's mean gap is drawn from the moment at which it has a plan for every scenario."""
    times = np.geomspace(1e-3, max(1.0, *(run["seconds"] or 0 for run in runs)) * 1.1, 400)
    gaps = defaultdict(list)
    for run in runs:
        steps = [np.nan, *(gap(cost, bests[run["key"]].cost) for _, cost, _ in run["progress"])]
        gaps[run["method"]].append(
            np.array(steps)[np.searchsorted([at for at, *_ in run["progress"]], times, "right")]
        )
    with mpl.rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(12, 4.8), dpi=120, layout="constrained")
        mean, share = figure.subplots(1, 2, sharex=True)
        for number, (method, curves) in enumerate(gaps.items()):
            style = {
                "color": f"C{number % 10}",
                "linestyle": "-" if number < 10 else "--",
                "drawstyle": "steps-post",
            }
            mean.plot(times, np.mean(curves, axis=0), label=f" {method}", **style)
            share.plot(times, 100 * np.mean(np.array(curves) <= NEAR, axis=0), **style)
        mean.set_yscale("symlog", linthresh=NEAR)
        mean.set(xscale="log", ylim=(-0.05, None), ylabel="mean gap to the best known (%)")
        share.set(ylim=(-2, 102), ylabel=f"scenarios within {NEAR:g}% of the best known (%)")
        for axes in (mean, share):
            axes.set_xlabel("seconds")
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
            axes.grid(color="#ececec")
            axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside right upper", frameon=False)
    return figure
