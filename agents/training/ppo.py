"""MaskablePPO on `Measures-v0`."""

import math
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import gymnasium
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import DummyVecEnv

from agents.training.config import TrainConfig
from agents.training.network import CandidatePolicy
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


def environments(config: TrainConfig, cases: Sequence[Case]) -> list[Callable[[], gymnasium.Env]]:
    """The cases take turns."""

    def maker(case: Case) -> Callable[[], gymnasium.Env]:
        return lambda: LogCost(MeasuresEnv(case, split="train"))

    return [maker(cases[index % len(cases)]) for index in range(config.ppo.environments)]


def make_ppo(config: TrainConfig, makers: Sequence[Callable[[], gymnasium.Env]]) -> MaskablePPO:
    return MaskablePPO(
        CandidatePolicy,
        DummyVecEnv(list(makers)),
        learning_rate=config.ppo.learning_rate,
        n_steps=config.ppo.rollout,
        batch_size=config.ppo.batch,
        n_epochs=config.ppo.epochs,
        gamma=1.0,
        gae_lambda=config.ppo.gae_lambda,
        ent_coef=config.ppo.entropy,
        policy_kwargs={"width": config.width},
        seed=config.seed,
        device="cpu",
    )
