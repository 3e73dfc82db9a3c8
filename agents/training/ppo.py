"""MaskablePPO on `Measures-v0`."""

from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecEnv

from agents.training.config import TrainConfig
from agents.training.network import CandidatePolicy


def make_ppo(config: TrainConfig, env: VecEnv) -> MaskablePPO:
    return MaskablePPO(
        CandidatePolicy,
        env,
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
