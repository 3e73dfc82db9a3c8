"""How a solve ended."""

from typing import Literal

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
