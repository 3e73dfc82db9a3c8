"""Local search over measures with the dispatcher: simulated annealing on the cancelled stretches."""

from collections.abc import Callable
from functools import cache

import numpy as np

from agents.moves import DRAWS_PER_MOVE, MOST_MOVES, Neighbourhood, propose
from railenv.dispatch.dispatcher import Dispatcher
from railenv.dispatch.scheduler import smallest_scenario
from railenv.dispatch.state import NEVER, Choice
from railenv.model.arrays import Flags
from railenv.model.plan import Plan
from railenv.network.limits import CANCELLATION

_TRIES_PER_BATCH = 512
# Tries, and the temperature in cancelled runs.
_FIRST_ROUNDS = ((2_000, 0.3), (4_000, 0.5), (8_000, 1.0), (16_000, 1.0))
_LATER_ROUNDS = ((32_000, 2.0), (32_000, 4.0))


class Search:
    """Walks from one set of cancellations to the next, and remembers the best that it has dispatched."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        cancelled: Flags,
        seed: int,
        on_better: Callable[[Plan], object] | None = None,
    ) -> None:
        self.dispatcher, self.on_better = dispatcher, on_better
        self.random = np.random.default_rng(seed)
        self.choice = Choice.none(len(cancelled))
        self.best, self.best_cost = cancelled.copy(), NEVER
        self._seen: dict[bytes, tuple[int, int]] = {}
        self._go_to(cancelled)

    def warm_up(self, remaining: Callable[[], float]) -> None:
        """Short, cool rounds, which find what is easy to find."""
        for tries, temperature in _FIRST_ROUNDS:
            self.anneal(tries, temperature * CANCELLATION, remaining)

    def persevere(self, remaining: Callable[[], float]) -> None:
        """Long, hot rounds, until they bring nothing."""
        while any(self.anneal(tries, heat * CANCELLATION, remaining) for tries, heat in _LATER_ROUNDS):
            pass

    def anneal(self, tries: int, temperature: float, remaining: Callable[[], float]) -> bool:
        """Cool from `temperature` (seconds of cost) to 0, from the best so far. Returns if it improved."""
        before = self.best_cost
        self._go_to(self.best)
        railway, limits, work = self.dispatcher.railway, self.dispatcher.limits, self.dispatcher.workspace
        for done in range(0, tries if len(self.around.trains) else 0, _TRIES_PER_BATCH):
            if not remaining():
                break
            draws = self.random.random((_TRIES_PER_BATCH, MOST_MOVES * DRAWS_PER_MOVE))
            while len(draws) and remaining():
                cutoff = min(
                    self.cost + int(self.random.exponential(temperature * (1 - done / tries))), NEVER - 1
                )
                allowance = cutoff - int(self.around.fleet_costs.sum())
                used, count = propose(
                    railway, limits, self.choice, work.schedule, work.pools, self.around, draws, allowance
                )
                draws = draws[used:]
                if count:
                    self._consider(count, cutoff)
        return self.best_cost < before

    def _consider(self, count: int, cutoff: int) -> None:
        key = np.packbits(self.choice.cancelled).tobytes()
        cost, known_up_to = self._seen.get(key, (0, -1))
        if key != self._key and (cost <= cutoff or cost > known_up_to < cutoff):
            cost = self.dispatcher.cost(self.choice, cutoff)
            self._seen[key] = cost, NEVER if cost == NEVER else cutoff
            if cost <= cutoff:
                self._settle(cost)
                return
        stretches = self.dispatcher.railway.stretches
        for stretch in self.around.toggled[:count].tolist():
            self.choice.cancelled[stretches.start[stretch] : stretches.stop[stretch]] ^= True

    def _go_to(self, cancelled: Flags) -> None:
        self.choice.cancelled[:] = cancelled
        self._settle(self.dispatcher.cost(self.choice))

    def _settle(self, cost: int) -> None:
        """Stand on the choice that was just dispatched."""
        dispatcher, cancelled = self.dispatcher, self.choice.cancelled
        self.cost, self._key = cost, np.packbits(cancelled).tobytes()
        if cost < self.best_cost:
            self.best, self.best_cost = cancelled.copy(), cost
            if self.on_better is not None:
                self.on_better(dispatcher.last_plan())
        net, work = dispatcher.railway.net, dispatcher.workspace
        late = work.schedule.time[1::2] - net.planned[1::2] > CANCELLATION // 20
        trains = np.unique(dispatcher.railway.stretches.train[cancelled | dispatcher.limits.blocked | late])
        self.around = Neighbourhood(
            trains, work.pools.fleet_costs.copy(), np.zeros(2 * MOST_MOVES, dtype=np.int64)
        )


@cache
def compile_search() -> None:
    dispatcher = Dispatcher(smallest_scenario())
    Search(dispatcher, dispatcher.choice([]).cancelled, seed=0).anneal(1, 1.0, lambda: 1.0)
