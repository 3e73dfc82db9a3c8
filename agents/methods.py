"""The methods that choose measures first: `rule`, `search` and `policy`."""

from collections.abc import Callable

from agents.policy import load_policy
from agents.rule import choose_by_rule
from agents.search import Search, compile_search
from railenv.dispatch.dispatcher import Dispatcher, stretches_of
from railenv.envs.decisions import Decisions, compile_decisions
from railenv.errors import InputError
from railenv.model.plan import Plan
from railenv.network.limits import CANCELLATION
from railenv.solving.attempt import Attempt, Options

Work = Callable[[Attempt], None]

_SEARCH_SHARE = 0.7
_MOST_TIMING_SECONDS = 10.0


def rule(options: Options) -> Work:
    """A contingency plan, with the dispatcher's timings."""
    compile_decisions()

    def work(attempt: Attempt) -> None:
        attempt.offer(_play(attempt.dispatcher, choose_by_rule))

    return work


def search(options: Options) -> Work:
    """Local search over measures with the dispatcher, from `rule`, then MILP timings."""
    finish = _milp_timings(options)
    compile_decisions()
    compile_search()

    def work(attempt: Attempt) -> None:
        dispatcher = attempt.dispatcher
        attempt.offer(plan := _play(dispatcher, choose_by_rule))
        with attempt.within(_SEARCH_SHARE * attempt.remaining):
            _improve(attempt, plan)
        finish(attempt)

    return work


def policy(options: Options) -> Work:
    """One greedy pass of a trained policy, then MILP timings."""
    if options.policy is None:
        raise InputError("the method policy needs a trained policy: give --policy, after `railenv train`")
    trained, finish = load_policy(options.policy), _milp_timings(options)
    compile_decisions()

    def work(attempt: Attempt) -> None:
        attempt.offer(_play(attempt.dispatcher, trained.choose))
        finish(attempt)

    return work


def _play(dispatcher: Dispatcher, choose: Callable[[Decisions], int]) -> Plan:
    return dispatcher.plan(Decisions(dispatcher).play(choose))


def _improve(attempt: Attempt, plan: Plan) -> None:
    def remaining() -> float:
        return 0.0 if attempt.proven else attempt.remaining

    walk = Search(attempt.dispatcher, plan.cancelled, attempt.options.seed, attempt.offer)
    walk.warm_up(remaining)
    walk.persevere(remaining)


def _milp_timings(options: Options) -> Work:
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
