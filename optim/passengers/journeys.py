"""What a journey costs as a linear function of event times, and what it needs of a plan."""

from itertools import pairwise
from typing import NamedTuple

from optim.passengers.choices import Journey
from railenv.model.arrays import NONE
from railenv.passengers.service import Tastes


class Traveller(NamedTuple):
    """One group. `spent` is its generalised time until `ready`, or until the run that it is `aboard` left."""

    passengers: int
    ready: int
    aboard: bool
    spent: float
    limit: float


class Gap(NamedTuple):
    """The event `second` happens at least `seconds` after `first`. Either may be `NONE`, for midnight."""

    first: int
    second: int
    seconds: int


class Needs(NamedTuple):
    legs: Journey
    boardings: list[int]
    gaps: list[Gap]


def needs_of(traveller: Traveller, journey: Journey, tastes: Tastes) -> Needs:
    """Equations (10) to (39) and (46), for the activities of one path."""
    gaps, leaves = [], 2 * journey[0][0]
    if not traveller.aboard:
        gaps += [Gap(NONE, leaves, traveller.ready), Gap(leaves, NONE, -traveller.ready - tastes.max_wait)]
    for (_, alight), (board, _) in pairwise(journey):
        arrival, departure = 2 * alight + 1, 2 * board
        gaps += [Gap(arrival, departure, tastes.min_transfer), Gap(departure, arrival, -tastes.max_transfer)]
    return Needs(journey, [board for board, _ in journey[traveller.aboard :]], gaps)


def cost_terms(traveller: Traveller, journey: Journey, tastes: Tastes) -> tuple[float, dict[int, float]]:
    """(49) to (56): a constant, and a factor for the time of each event at which the group gets on or off."""
    extra, factors = tastes.waiting_weight - 1, {}
    for board, alight in journey:
        factors[2 * board], factors[2 * alight + 1] = extra, -extra
    factors[2 * journey[-1][1] + 1] = 1
    constant = traveller.spent + tastes.transfer_penalty * (len(journey) - 1)
    if traveller.aboard:
        factors[2 * journey[0][0]] = -1
        return constant, factors
    return constant - tastes.waiting_weight * traveller.ready, factors
