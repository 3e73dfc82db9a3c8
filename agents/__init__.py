"""Policies, baselines, search, training and comparisons. `predict` is the public API."""

from pathlib import Path

from railenv import Measures, Scenario

__all__ = ["predict"]


def predict(scenario: Scenario, policy: str | Path | None = None) -> Measures:
    """The measures of one greedy pass of a trained policy: by default, the one that comes with railenv."""
    from agents.policy import load_policy
    from railenv.dispatch.dispatcher import Dispatcher
    from railenv.model.plan_measures import measures_of

    return measures_of(scenario, load_policy(policy).plan(Dispatcher(scenario)))
