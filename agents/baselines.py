"""Methods that exist to be compared with."""

import numpy as np

from agents.methods import Work, milp_timings, play, rule
from railenv.dispatch.scheduler import compile_dispatcher
from railenv.envs.decisions import compile_decisions
from railenv.solving.attempt import Attempt, Options


def wait(options: Options) -> Work:
    """No measures: everyone waits. Dispatcher timings."""
    options.refuse("wait", "start", "policy")
    compile_dispatcher()

    def work(attempt: Attempt) -> None:
        attempt.offer(attempt.dispatcher.plan([]))

    return work


def random(options: Options) -> Work:
    """Valid actions at random. Dispatcher timings."""
    options.refuse("random", "start", "policy")
    compile_decisions()

    def work(attempt: Attempt) -> None:
        generator = np.random.default_rng(options.seed)
        attempt.offer(play(attempt.dispatcher, lambda decisions: int(generator.integers(decisions.count))))

    return work


def rule_milp(options: Options) -> Work:
    """`rule`'s measures with MILP timings: what `policy` is to be held against."""
    choose, finish = rule(options), milp_timings(options)

    def work(attempt: Attempt) -> None:
        choose(attempt)
        finish(attempt)

    return work
