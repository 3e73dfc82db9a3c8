import railenv
from agents.search import Search
from railenv.dispatch.dispatcher import Dispatcher


def walk(scenario, seed):
    search = Search(Dispatcher(scenario), railenv.solve(scenario, "rule").plan.cancelled, seed)
    search.anneal(20_000, 6000, lambda: 1)
    return search


def test_search_improves_on_the_rule_and_a_seed_fixes_it(mz_hze):
    first, again = walk(mz_hze, 0), walk(mz_hze, 0)
    assert first.best_cost / 60 < railenv.solve(mz_hze, "rule").objective
    assert (first.best == again.best).all() and first.dispatcher.calls == again.dispatcher.calls


def test_the_rule_lets_a_train_wait_out_a_short_blockage(tiny):
    result = railenv.solve(railenv.Scenario(tiny, [railenv.Blockage("B", "C", "08:05", "08:15")]), "rule")
    assert list(result.measures) == [railenv.Wait("L-east-0800", "B")]
