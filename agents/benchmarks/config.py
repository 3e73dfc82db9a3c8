"""Which scenarios a benchmark measures, and for how long."""

from pathlib import Path

from pydantic import Field, ValidationError

from agents.training.config import Section
from railenv.errors import invalid
from railenv.files.case_folder import load_case
from railenv.files.text import read_toml
from railenv.model.scenario import Blockage, Scenario


class BenchmarkConfig(Section):
    case: str
    scenarios: dict[str, list[tuple[str, str, str, str]]] = Field(min_length=1)
    time_limit: float = Field(120, gt=0)
    ppo_steps: int = Field(20_480, ge=1)
    repeats: int = Field(3, ge=1)

    def load_scenarios(self) -> dict[str, Scenario]:
        case = load_case(self.case)
        return {
            name: Scenario(case, [Blockage(*b) for b in blocks]) for name, blocks in self.scenarios.items()
        }


def load_config(path: Path) -> BenchmarkConfig:
    try:
        config = BenchmarkConfig.model_validate(read_toml(path))
    except ValidationError as error:
        raise invalid(str(path), error) from None
    config.load_scenarios()
    return config
