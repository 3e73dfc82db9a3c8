"""What a training run does, read from TOML and validated before any work starts."""

from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from railenv.errors import invalid
from railenv.files.text import read_toml


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Imitation(Section):
    """`search` labels each of `scenarios`, and `exact` gets `exact_seconds` on one in `exact_every`."""

    scenarios: int = Field(200, ge=0)
    exact_every: int = Field(100, ge=1)
    exact_seconds: float = Field(5, ge=0)
    epochs: int = Field(20, ge=1)
    batch: int = Field(128, ge=1)
    learning_rate: float = Field(2e-3, gt=0)


class PPO(Section):
    """MaskablePPO's parameters. `steps` counts decisions over all environments; the learning rate
    falls linearly to a tenth over them."""

    steps: int = Field(50_000, ge=0)
    environments: int = Field(16, ge=1)
    rollout: int = Field(128, ge=2)
    batch: int = Field(256, ge=2)
    epochs: int = Field(10, ge=1)
    learning_rate: float = Field(5e-4, gt=0)
    entropy: float = Field(0.003, ge=0)
    gae_lambda: float = Field(0.9, ge=0, le=1)

    @model_validator(mode="after")
    def _whole_batches(self) -> Self:
        if self.environments * self.rollout % self.batch:
            raise ValueError("batch must divide environments times rollout")
        return self


class Validation(Section):
    """`scenarios` over all networks. A checkpoint is saved with each validation, `every` so many steps."""

    scenarios: int = Field(100, ge=1)
    every: int = Field(10_000, ge=1)


class TrainConfig(Section):
    """`cases` are built-in names, or case folders relative to the config file or the current folder."""

    cases: tuple[str, ...] = Field(("nl-southeast",), min_length=1)
    synthetic_networks: int = Field(0, ge=0, le=100)
    seed: int = Field(0, ge=0, lt=2**31)
    outlook: bool = True
    unfolding: bool = False
    width: int = Field(64, ge=1, le=1024)
    imitation: Imitation = Imitation()
    ppo: PPO = PPO()
    validation: Validation = Validation()

    @field_validator("cases", mode="before")
    @classmethod
    def _one_or_more(cls, cases: Any) -> Any:
        return [cases] if isinstance(cases, str) else cases

    def by_dotted_key(self) -> dict[str, Any]:
        flat: dict[str, Any] = {}
        for key, value in self:
            flat |= {f"{key}.{k}": v for k, v in value} if isinstance(value, Section) else {key: value}
        return flat


def load_config(path: Path) -> TrainConfig:
    try:
        config = TrainConfig.model_validate(read_toml(path))
    except ValidationError as error:
        raise invalid(str(path), error) from None
    beside = (path.parent / case for case in config.cases)
    cases = (str(b) if (b / "case.toml").exists() else c for b, c in zip(beside, config.cases, strict=True))
    return config.model_copy(update={"cases": tuple(cases)})
