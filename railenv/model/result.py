"""What a method returns."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from railenv.model.arrays import Immutable
from railenv.model.measures import Measures
from railenv.model.plan import Plan
from railenv.model.plan_measures import measures_of
from railenv.model.scenario import Scenario

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]


class Progress(NamedTuple):
    """When a better plan was found, and after how many calls of the dispatcher."""

    seconds: float
    objective: float
    dispatches: int


@dataclass(frozen=True)
class Result(Immutable):
    """The best checked plan of one solve, with its figures in minutes. Without a plan they are `None`.

    `objective` is `operator_cost` plus the price of `excess_minutes`, the time by which events pass the
    delay cap or the recovery deadline. `bound` holds for the unrestricted problem. `progress` has an
    entry for each better plan, and `notes` what a dispatcher should know besides. After `replan`,
    `changes` says how the plan differs from the one before.
    """

    scenario: Scenario
    method: str
    status: Status
    seconds: float
    plan: Plan | None = None
    objective: float | None = None
    bound: float | None = None
    operator_cost: float | None = None
    cancelled_runs: int | None = None
    delay_minutes: float | None = None
    excess_minutes: float | None = None
    progress: tuple[Progress, ...] = ()
    dispatches: int = 0
    notes: tuple[str, ...] = ()
    changes: tuple[str, ...] | None = None

    @property
    def gap(self) -> float | None:
        """(objective - bound) / bound, where there is a bound to compare with."""
        if self.objective is None or self.bound is None:
            return None
        if self.objective <= self.bound:
            return 0.0
        return self.objective / self.bound - 1 if self.bound > 0 else None

    @property
    def measures(self) -> Measures:
        """The waits, turns and cancellations that the plan carries out."""
        return Measures() if self.plan is None else measures_of(self.scenario, self.plan)
