"""A Stable-Baselines3 vector environment whose environments are spread over workers."""

from collections.abc import Callable, Sequence
from typing import Any

import gymnasium
import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from agents.training import environments
from agents.workers import Workers


class WorkerVecEnv(VecEnv):
    """One environment for each of `makers`. How many workers there are does not change the episodes."""

    def __init__(self, workers: Workers, makers: Sequence[Callable[[], gymnasium.Env]]) -> None:
        self._example = makers[0]()
        super().__init__(len(makers), self._example.observation_space, self._example.action_space)
        self._workers = workers.each[: len(makers)]
        self._masks: Sequence[np.ndarray] = ()
        for future in self._send(environments.create, makers):
            future.result()

    def reset(self) -> np.ndarray:
        observations, self._masks = self._gather(self._send(environments.reset, self._seeds))
        self._reset_seeds()
        return np.stack(observations)

    def step_async(self, actions: np.ndarray) -> None:
        self._pending = self._send(environments.step, actions.tolist())

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict]]:
        observations, self._masks, rewards, dones = self._gather(self._pending)
        return (
            np.stack(observations),
            np.array(rewards, dtype=np.float32),
            np.array(dones),
            [{} for _ in dones],
        )

    def env_method(self, method_name: str, *arguments: Any, indices: Any = None, **options: Any) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"{method_name} cannot be called on a worker's environment")
        return [self._masks[index] for index in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [self._example.get_wrapper_attr(attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise AttributeError(f"{attr_name} cannot be set on a worker's environment")

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [isinstance(self._example, wrapper_class) for _ in self._get_indices(indices)]

    def close(self) -> None:
        """The workers belong to whoever started them."""

    def _send(self, function: Callable[[Any], Any], per_environment: Sequence[Any]) -> list[Any]:
        shares = np.array_split(np.arange(self.num_envs), len(self._workers))
        pairs = zip(self._workers, shares, strict=True)
        return [
            worker.submit(function, [per_environment[index] for index in share]) for worker, share in pairs
        ]

    def _gather(self, futures: list[Any]) -> list[tuple[Any, ...]]:
        return list(zip(*(outcome for future in futures for outcome in future.result()), strict=True))
