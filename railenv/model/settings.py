"""The parameters of the rules of a plan."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from railenv.clock import format_time, parse_time
from railenv.errors import unknown, validated

Time = Annotated[int, BeforeValidator(parse_time), PlainSerializer(format_time)]
Seconds = Annotated[int, Field(ge=0, le=24 * 3600)]
Minutes = Annotated[int, Field(ge=0, le=7 * 24 * 60)]

CANCELLATION_COST = 100
"""Minutes of operator cost for one cancelled run."""

EXCESS_COST = 100
"""Minutes added to the objective for each minute by which an event is overdue."""

EFFORT = frozenset({"n_new", "iteration_seconds", "max_journeys"})
"""The settings that say how to solve the problem, and do not change it."""

FOR_PASSENGERS = EFFORT | {
    *("waiting_weight", "transfer_penalty_minutes", "min_transfer_seconds", "max_transfer_minutes"),
    *("max_wait_minutes", "mu", "passenger_window_minutes", "train_capacity", "delta"),
}
"""The settings that have no effect on the operator's plan."""


class Settings(BaseModel):
    """A case's parameters, each of which `--set KEY=VALUE` overrides. `docs/rules.md` explains them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    headway_seconds: Seconds = 180
    track_gap_seconds: Seconds = 120
    turn_seconds: int = Field(300, ge=1, le=24 * 3600)
    dwell_seconds: Seconds = 30
    min_running_percent: int = Field(93, ge=1, le=100)
    max_running_extra_seconds: Seconds = 180
    delay_cap_minutes: Minutes = 25
    recovery_minutes: Minutes = 120
    strict: bool = False
    short_turning: bool = True
    skip_stops: bool = False
    circulation: bool = True
    arrival_delays_only: bool = False
    now: Time | None = None

    waiting_weight: float = Field(2.5, ge=1, le=100)
    transfer_penalty_minutes: float = Field(10, ge=0, le=24 * 60)
    min_transfer_seconds: int = Field(300, ge=1, le=24 * 3600)
    max_transfer_minutes: Minutes = 30
    max_wait_minutes: Minutes = 30
    mu: float = Field(2, ge=1, le=100)
    passenger_window_minutes: Minutes = 25
    train_capacity: int | None = Field(None, ge=1, le=10**7)
    delta: float = Field(10, ge=0, le=10**7)

    time_cost: float = Field(1, gt=0, le=1000)
    omega: float = Field(1, ge=0, le=10**6)
    train_waiting_weight: float = Field(2, ge=0, le=100)
    late_departure_weight: float = Field(3, ge=0, le=100)
    transfer_cost: float | None = Field(None, ge=0, le=10**6)
    rejection_cost: float = Field(960, ge=0, le=10**6)
    reserved_factor: float = Field(1, gt=0, le=1)
    rerouting: bool = True
    access_seconds: Seconds = 0
    step_seconds: int = Field(60, ge=10, le=3600)

    station_capacity: int | None = Field(None, ge=1, le=10**7)
    extra_services: int = Field(0, ge=0, le=100)
    turn_headway_seconds: Seconds = 180
    service_cost: float = Field(1_000_000 / 60, ge=0, le=10**9)
    deviation_weight: float = Field(60, ge=0, le=10**6)
    outside_weight: float = Field(1.5, ge=1, le=100)
    aboard_weight: float = Field(0, ge=0, le=100)
    gate_control: bool = True
    gate_seconds: int = Field(60, ge=10, le=3600)
    max_gate_rate: float = Field(2, ge=1, le=100)
    spread_minutes: int = Field(15, ge=1, le=24 * 60)

    n_new: int = Field(100, ge=1)
    iteration_seconds: float = Field(30, gt=0)
    max_journeys: int = Field(8, ge=1, le=1000)

    @property
    def cost_of_transfer(self) -> float:
        """With seats. Unless `transfer_cost` is set, it is what a transfer costs without them."""
        usual = self.transfer_penalty_minutes + self.waiting_weight * self.min_transfer_seconds / 60
        return self.time_cost * usual if self.transfer_cost is None else self.transfer_cost

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """These settings with some replaced. Values may be text, as on the command line."""
        for key in changes:
            if key not in type(self).model_fields:
                raise unknown("setting", key, type(self).model_fields)
        return validated(type(self), {**dict(self), **changes}, "setting")
