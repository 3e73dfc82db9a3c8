import math
import os

import pytest

from agents.workers import start_workers


@pytest.mark.parametrize("count", [1, 2])
def test_a_failure_stays_with_its_item(count):
    with start_workers(count) as workers:
        futures = dict(workers.map(math.sqrt, [4, -1, 9]))
    assert (futures[4].result(), futures[9].result()) == (2, 3)
    assert isinstance(futures[-1].exception(), ValueError)


def test_a_worker_that_dies_is_replaced_and_none_outlives_the_work():
    with start_workers(1, isolated=True) as workers:
        ((_, crash),) = workers.map(os._exit, [1])
        pid = workers.each[0].submit(os.getpid).result()
    assert crash.exception() is not None and pid != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)
