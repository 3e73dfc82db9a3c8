"""The compiled step of the decision process: list one train's candidates, with their facts."""

import math
from typing import NamedTuple

from railenv.compiled import inlined, kernel, step
from railenv.dispatch.circulation import circulate
from railenv.dispatch.state import NEVER, Choice, Pools, Schedule
from railenv.envs.facts import describe_candidate, describe_context
from railenv.envs.features import BOUND, FACTS, MOST_CANDIDATES, Fact
from railenv.model.arrays import NONE, Flags, Floats, Ints
from railenv.network.events import Network
from railenv.network.limits import Limits
from railenv.network.railway import Railway
from railenv.network.stretches import Stretches, first_from, may_toggle, toggle

_PARTNERS = 3
_PARTNERS_TRIED = 6
_WIDEST = 2


class Listing(NamedTuple):
    """One decision. The first candidate always changes nothing."""

    pairs: Ints  # per candidate: the train's own stretch and its partner's, each of which may be NONE
    costs: Ints  # per candidate: the fleet's estimated cost
    values: Ints  # the raw facts and context, laid out as an observation
    observation: Floats
    units: Floats


@kernel
def list_candidates(
    railway: Railway,
    limits: Limits,
    choice: Choice,
    schedule: Schedule,
    pools: Pools,
    listing: Listing,
    stale: Flags,
    points: Ints,
) -> int:
    """Fill `listing` for the blocked run `points[0]`, and return the number of candidates.

    A candidate cancels a stretch of this train together with one of an opposite train, so units always
    add up. The estimate in `schedule` is first brought up to date for the `stale` fleets.
    """
    net, _, fleets, stretches = railway
    run = points[0]
    fleet, train = fleets.fleet[run], stretches.train[run]
    stale[fleet] = True
    for other in range(len(stale)):
        if stale[other]:
            pools.fleet_costs[other] = circulate(net, fleets, limits, choice, schedule, pools, other, False)[
                0
            ]
        stale[other] = other == fleet
    listing.values[:] = 0
    listing.pairs[0, 0] = listing.pairs[0, 1] = NONE
    listing.costs[0] = pools.fleet_costs[fleet]
    describe_candidate(railway, limits, choice, schedule, run, NONE, NONE, listing.costs[0], listing.values)
    describe_context(railway, limits, choice, schedule, points, listing.values[MOST_CANDIDATES * FACTS :])

    # Partners are chosen by the train's times without any change, which the loop below overwrites.
    count = 1
    for width in range(_WIDEST + 2):
        for index in range(stretches.train_offsets[train], stretches.train_offsets[train + 1]):
            own = stretches.by_train[index]
            if _width(net, stretches, choice.cancelled, run, own) == width and _is_free(
                net, stretches, limits, choice, own, run
            ):
                start = 2 * stretches.start[own]
                time = schedule.time[start] if start > 2 * run else net.planned[start]
                count = _add_partners(net, stretches, limits, choice, listing.pairs, count, run, own, time)
    listed, count = count, 1
    for candidate in range(1, listed):
        own, partner = listing.pairs[candidate, 0], listing.pairs[candidate, 1]
        _toggle_pair(stretches, choice.cancelled, own, partner)
        cost = circulate(net, fleets, limits, choice, schedule, pools, fleet, False)[0]
        if cost < NEVER and count < MOST_CANDIDATES:
            listing.pairs[count, 0], listing.pairs[count, 1], listing.costs[count] = own, partner, cost
            describe_candidate(
                railway, limits, choice, schedule, run, own, partner, cost, listing.values[count * FACTS :]
            )
            count += 1
        _toggle_pair(stretches, choice.cancelled, own, partner)
    _compare(listing, count)
    return count


@inlined
def _toggle_pair(stretches: Stretches, cancelled: Flags, own: int, partner: int) -> None:
    toggle(stretches, cancelled, own)
    if partner != NONE:
        toggle(stretches, cancelled, partner)


@inlined
def _width(net: Network, stretches: Stretches, cancelled: Flags, run: int, stretch: int) -> int:
    """How many places to cut lie within a stretch that is relevant to `run`, or `NONE` if it is not.

    It is if it holds `run`, follows the piece that does, or widens the cut that `run` is part of.
    """
    start, stop = stretches.start[stretch], stretches.stop[stretch]
    inner = 0
    for each in range(start, stop - 1):
        inner += net.cut_point[each]
    between = range(stop, run + 1) if stop <= run else range(run, start)
    relevant, extra = True, 0
    if cancelled[run]:
        extra = 1
        for each in between:
            relevant &= cancelled[each]
    elif not start <= run < stop:
        relevant, extra = start > run, 1
        for each in range(run, start - 1):
            relevant &= not net.cut_point[each]
    if not relevant:
        return NONE
    if inner + extra <= _WIDEST:
        return inner + extra
    to_an_end = (
        (net.first[start] and net.last[stop - 1]) if extra == 0 else (net.first[start] or net.last[stop - 1])
    )
    return _WIDEST + 1 if to_an_end else NONE


@inlined
def _is_free(
    net: Network, stretches: Stretches, limits: Limits, choice: Choice, stretch: int, run: int
) -> bool:
    """Whether a stretch can be cancelled without going back on another train's decision to wait."""
    if not may_toggle(net, stretches, limits, choice.cancelled, stretch, False):
        return False
    if stretches.train[stretches.start[stretch]] != stretches.train[run]:
        for each in range(stretches.start[stretch], stretches.stop[stretch]):
            if limits.blocked[each] and not choice.undecided[each]:
                return False
    return True


@step
def _add_partners(
    net: Network,
    stretches: Stretches,
    limits: Limits,
    choice: Choice,
    pairs: Ints,
    count: int,
    run: int,
    own: int,
    time: int,
) -> int:
    """The opposite stretches that start nearest to `time`. A train from edge to edge needs none."""
    if net.edge[2 * stretches.start[own]] and net.edge[2 * stretches.stop[own] - 1]:
        pairs[count, 0], pairs[count, 1] = own, NONE
        return min(count + 1, len(pairs) - 1)
    corridor = stretches.reverse[stretches.corridor[own]]
    if corridor == NONE:
        return count
    later = first_from(net, stretches, corridor, time)
    earlier, found = later - 1, 0
    for _ in range(_PARTNERS_TRIED):
        behind = (
            time - net.planned[2 * stretches.start[earlier]]
            if earlier >= stretches.offsets[corridor]
            else NEVER
        )
        ahead = (
            net.planned[2 * stretches.start[later]] - time
            if later < stretches.offsets[corridor + 1]
            else NEVER
        )
        if found == _PARTNERS or min(behind, ahead) == NEVER:
            break
        partner = earlier if behind < ahead else later
        earlier, later = (earlier - 1, later) if behind < ahead else (earlier, later + 1)
        other_train = stretches.train[stretches.start[partner]] != stretches.train[run]
        if other_train and _is_free(net, stretches, limits, choice, partner, run):
            pairs[count, 0], pairs[count, 1] = own, partner
            count, found = min(count + 1, len(pairs) - 1), found + 1
    return count


@inlined
def _compare(listing: Listing, count: int) -> None:
    """Add the facts that set a candidate against the others, and scale all values into the observation."""
    values, least, least_net = listing.values, NEVER, NEVER
    for candidate in range(count):
        least = min(least, listing.costs[candidate])
        least_net = min(
            least_net, listing.costs[candidate] - values[candidate * FACTS + Fact.PARTNER_WAIT_COST.value]
        )
    for candidate in range(count):
        cost, row = listing.costs[candidate], values[candidate * FACTS :]
        row[Fact.ADDED_COST.value], row[Fact.REGRET.value] = cost - listing.costs[0], cost - least
        row[Fact.NET_REGRET.value] = cost - row[Fact.PARTNER_WAIT_COST.value] - least_net
    for index in range(len(values)):
        size = min(math.log1p(abs(values[index]) / listing.units[index]), BOUND) if values[index] else 0.0
        listing.observation[index] = size if values[index] >= 0 else -size
