"""The methods that choose measures first: `rule`, `search`, `policy` and `assisted`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from agents.policy import Policy, load_policy
from agents.rule import choose_by_rule
from agents.search import Search, compile_search
from railenv.dispatch.dispatcher import Dispatcher
from railenv.envs.decisions import Decisions, compile_decisions
from railenv.model.plan import Plan
from railenv.solving.attempt import Attempt, Options

Work = Callable[[Attempt], None]

_SAMPLES = 16
_SAMPLING_SHARE = 0.15
_SEARCH_SHARE = 0.8
_MOST_TIMING_SECONDS = 10.0
_NEIGHBOURHOODS = ((4, 0.25), (12, 0.33), (None, 1.0))  # changes, and the share of the time that is left
_LEAST_MILP_SECONDS = 1.5


def rule(options: Options) -> Work:
    """A contingency plan, with the dispatcher's timings."""
    options.refuse("rule", "start", "policy")
    compile_decisions()

    def work(attempt: Attempt) -> None:
        attempt.offer(play(attempt.dispatcher, choose_by_rule))

    return work


def search(options: Options) -> Work:
    """Local search over measures with the dispatcher, from `rule`, then MILP timings."""
    options.refuse("search", "start", "policy")
    finish = milp_timings(options)
    compile_decisions()
    compile_search()

    def work(attempt: Attempt) -> None:
        attempt.offer(play(attempt.dispatcher, choose_by_rule))
        with attempt.within(_SEARCH_SHARE * attempt.remaining):
            _improve(attempt)
        finish(attempt)

    return work


def policy(options: Options) -> Work:
    """One greedy pass of a trained policy, then MILP timings."""
    options.refuse("policy", "start")
    trained, finish = load_policy(options.policy), milp_timings(options)
    compile_decisions()

    def work(attempt: Attempt) -> None:
        attempt.offer(play(attempt.dispatcher, trained.choose))
        finish(attempt)

    return work


def assisted(options: Options) -> Work:
    """Policy samples, a search from the best of them, MILP timings, then ever wider MILP neighbourhoods."""
    from optim.rescheduling.methods import prove

    options.refuse("assisted", "start")
    trained, finish = load_policy(options.policy), milp_timings(options)
    compile_decisions()
    compile_search()

    def work(attempt: Attempt) -> None:
        attempt.offer(play(attempt.dispatcher, trained.choose))
        with attempt.within(_SAMPLING_SHARE * attempt.remaining):
            _sample(attempt, trained)
        with attempt.within(_SEARCH_SHARE * attempt.remaining):
            _improve(attempt)
        finish(attempt)
        scope = None
        for changes, share in _NEIGHBOURHOODS:
            if attempt.remaining >= _LEAST_MILP_SECONDS and not attempt.proven:
                with attempt.within(share * attempt.remaining):
                    scope = prove(attempt, changes, scope).scope

    return work


def _sample(attempt: Attempt, trained: Policy) -> None:
    """Samples that cancel the same runs are dispatched once. The last is `rule`'s, as a safety net."""
    dispatcher, random = attempt.dispatcher, np.random.default_rng(attempt.options.seed)
    first, seen = Decisions(dispatcher), {attempt.best.cancelled.tobytes()} if attempt.best else set()
    for choose in [partial(trained.sample, random=random)] * _SAMPLES + [choose_by_rule]:
        if attempt.proven or attempt.cost is None or not attempt.remaining:
            return
        changes = (decisions := first.fork()).play(choose)
        if decisions.cancelled.tobytes() not in seen and decisions.estimate < (
            cutoff := int(60 * attempt.cost.objective)
        ):
            seen.add(decisions.cancelled.tobytes())
            if dispatcher.cost(dispatcher.choice(changes), cutoff) < cutoff:
                attempt.offer(dispatcher.last_plan())


def play(dispatcher: Dispatcher, choose: Callable[[Decisions], int]) -> Plan:
    return dispatcher.plan(Decisions(dispatcher).play(choose))


def _improve(attempt: Attempt) -> None:
    def remaining() -> float:
        return 0.0 if attempt.proven else attempt.remaining

    assert attempt.best is not None
    walk = Search(attempt.dispatcher, attempt.best.cancelled, attempt.options.seed, attempt.offer)
    walk.warm_up(remaining)
    walk.persevere(remaining)


def milp_timings(options: Options) -> Work:
    """In strict mode, a plan that is still overdue leaves it to the exact model to say whether one exists."""
    from optim.gateway import require_solver
    from optim.rescheduling.methods import optimise_timings, prove

    require_solver(options.solver)

    def finish(attempt: Attempt) -> None:
        if attempt.best is not None and not attempt.proven:
            with attempt.within(_MOST_TIMING_SECONDS):
                optimise_timings(attempt, attempt.best)
        if not attempt.has_result:
            prove(attempt)

    return finish
