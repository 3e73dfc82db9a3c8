"""One training run, from a config to a policy folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch

from agents.training.config import TrainConfig
from agents.training.network import CandidatePolicy
from agents.training.ppo import environments, make_ppo
from agents.training.validation import Validator
from railenv.files.atomic import new_folder, require_free_folder
from railenv.files.case_folder import load_case


def train(config: TrainConfig, out: Path, report: Callable[[int, float], None]) -> dict[str, Any]:
    """Keep the policy that validates best, and return its record. `report` gets steps and scores."""
    cases = [load_case(case) for case in config.cases]
    require_free_folder(out, "policy")
    torch.set_num_threads(1)
    validator, random = Validator(cases, config.validation.scenarios), np.random.default_rng(config.seed)
    at_random = validator.score(lambda decisions: int(random.integers(decisions.count)))
    model = make_ppo(config, environments(config, cases))
    best = None
    while True:
        record = {"config": config.model_dump(), "seed": config.seed, "steps": model.num_timesteps}
        policy = cast(CandidatePolicy, model.policy).export(record)
        record |= {"validation": validator.score(policy.choose), "validation_at_random": at_random}
        report(model.num_timesteps, cast(float, record["validation"]))
        if best is None or record["validation"] < best.record["validation"]:
            best = policy
            with new_folder(out, "policy") as scratch:
                best.save(scratch)
        if model.num_timesteps >= config.ppo.steps:
            return best.record
        model.learn(
            min(config.validation.every, config.ppo.steps - model.num_timesteps), reset_num_timesteps=False
        )
