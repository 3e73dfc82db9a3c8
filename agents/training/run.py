"""One training run: labels, imitation, then MaskablePPO in rounds that each end in a checkpoint."""

from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, cast

import numpy as np
import torch
from stable_baselines3.common.utils import ConstantSchedule

from agents.policy import STEM, load_policy
from agents.tracking import Tracker
from agents.training.checkpoint import load_checkpoint, save_checkpoint
from agents.training.config import TrainConfig
from agents.training.curve import write_history
from agents.training.imitation import imitate
from agents.training.labels import label
from agents.training.network import CandidatePolicy
from agents.training.ppo import make_ppo
from agents.training.validation import Validator
from agents.training.vector import WorkerVecEnv
from agents.workers import Workers
from railenv.model.case import Case

Report = Callable[[str, int, int], None]
"""Gets a stage's name, how much more of it is done, and its total."""


class Training:
    """`cases` is the rota by which networks get labels, environments and validation scenarios."""

    def __init__(
        self,
        config: TrainConfig,
        cases: Sequence[Case],
        out: Path,
        workers: Workers,
        tracker: Tracker,
        report: Report,
    ) -> None:
        torch.set_num_threads(1)
        self.config, self.cases, self.out = config, cases, out
        self.workers, self.tracker, self.report = workers, tracker, report
        self.started = perf_counter()
        rota = [cases[index % len(cases)] for index in range(config.ppo.environments)]
        self.model = make_ppo(config, WorkerVecEnv(workers, rota, config.outlook, config.unfolding))
        self.network = cast(CandidatePolicy, self.model.policy)
        self.history = load_checkpoint(out / "checkpoint.safetensors", self.model)
        self.started -= self.history[-1]["seconds"] if self.history else 0
        self.validator = Validator(cases, config.validation.scenarios)

    def run(self, labels: Path) -> dict[str, Any]:
        """Go on from the last checkpoint to the end. Returns the record of the policy that validated best."""
        if not self.history:
            self._validate(self._imitate(labels))
        total = self.config.ppo.steps
        self.report("PPO", min(self.model.num_timesteps, total), total)
        while (done := self.model.num_timesteps) < total:
            self._reinforce(min(self.config.validation.every, total - done))
            self._validate(None)
        write_history(self.out, self.history)
        self.tracker.table("validations", self.history)
        self.tracker.artifact(
            STEM, "model", [self.out / f"{STEM}.{ending}" for ending in ("safetensors", "json")]
        )
        random = np.random.default_rng(self.config.seed)
        at_random = self.validator.score(lambda decisions: int(random.integers(decisions.count)))
        return load_policy(self.out).record | {"validation_at_random": at_random}

    def _imitate(self, folder: Path) -> float | None:
        config, loss = self.config.imitation, None
        if config.scenarios:
            labels = label(
                self.cases,
                config,
                self.config.outlook,
                folder,
                self.workers,
                lambda more: self.report("Labelling", more, config.scenarios),
            )
            for loss in imitate(self.network.scorer, labels, config, self.config.seed):
                self.tracker.metrics({"imitation_loss": loss})
                self.report("Imitation", 1, config.epochs)
        return loss

    def _reinforce(self, steps: int) -> None:
        """Each round is seeded by its place in the run, so a resumed run plays what an unbroken one would."""
        model, ppo = self.model, self.config.ppo
        model.set_random_seed(
            int(np.random.SeedSequence([self.config.seed, model.num_timesteps]).generate_state(1)[0] // 2)
        )
        model.lr_schedule = ConstantSchedule(ppo.learning_rate * (1 - 0.9 * model.num_timesteps / ppo.steps))
        model._last_obs = None  # Stable-Baselines3 then resets the environments, with the new seeds

        def advance(*_: Any) -> bool:
            self.report("PPO", ppo.environments, ppo.steps)
            return True

        model.learn(steps, callback=advance, reset_num_timesteps=False)

    def _validate(self, imitation_loss: float | None) -> None:
        record = {
            "config": self.config.model_dump(),
            "seed": self.config.seed,
            "steps": self.model.num_timesteps,
        }
        score = self.validator.score(self.network.export(record).choose, self.config.outlook)
        if all(score < entry["validation"] for entry in self.history):
            self.network.export(record | {"validation": score}).save(self.out)
        logged = self.model.logger.name_to_value if self.model.num_timesteps else {}
        losses = {name: logged.get(f"train/{name}") for name in ("value_loss", "entropy_loss", "approx_kl")}
        entry = {
            "steps": self.model.num_timesteps,
            "validation": score,
            "seconds": round(perf_counter() - self.started, 1),
        }
        self.history.append(
            entry | {"imitation_loss": imitation_loss} | {k: v and float(v) for k, v in losses.items()}
        )
        save_checkpoint(self.out / "checkpoint.safetensors", self.model, self.history)
        write_history(self.out, self.history)
        self.tracker.metrics(self.history[-1])
