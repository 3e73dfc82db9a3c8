"""The environments that a worker steps. Nothing here needs torch, so workers stay small."""

import math
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import gymnasium
import numpy as np

from agents.workers import STATE
from railenv.envs.measures import MeasuresEnv
from railenv.model.case import Case


class LogCost(gymnasium.Wrapper):
    """Rewards that sum to minus log(1 + cost over scale).

    A bad plan can cost a thousand times a good one, and would otherwise drown out all else.
    """

    def reset(self, **options: Any) -> tuple[Any, dict[str, Any]]:
        self._cost = 0.0
        return self.env.reset(**options)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, done, truncated, info = self.env.step(action)
        before, self._cost = self._cost, max(self._cost - float(reward), 0.0)
        return observation, math.log1p(before) - math.log1p(self._cost), done, truncated, info


def for_measures(case: Case, outlook: bool, unfolding: bool) -> gymnasium.Env:
    return LogCost(MeasuresEnv(case, split="train", outlook=outlook, unfolding=unfolding))


def create(makers: Sequence[Callable[[], gymnasium.Env]]) -> None:
    STATE["environments"] = [make() for make in makers]


def reset(seeds: Sequence[int | None]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each environment's observation and mask."""
    environments = zip(STATE["environments"], seeds, strict=True)
    return [(env.reset(seed=seed)[0], _mask(env)) for env, seed in environments]


def step(actions: Sequence[int]) -> list[tuple[np.ndarray, np.ndarray, float, bool]]:
    """Each environment's observation, mask, reward and end. One that ends starts its next episode."""
    outcomes = []
    for env, action in zip(STATE["environments"], actions, strict=True):
        observation, reward, done, _, _ = env.step(action)
        outcomes.append((env.reset()[0] if done else observation, _mask(env), reward, done))
    return outcomes


def _mask(env: gymnasium.Env) -> np.ndarray:
    return env.unwrapped.action_masks() if isinstance(env.unwrapped, MeasuresEnv) else np.zeros(0, dtype=bool)
