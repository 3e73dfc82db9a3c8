"""Methods and schedulers, which packages register as entry points and which load on first use."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Protocol

from railenv.errors import unknown
from railenv.model.measures import Measures
from railenv.model.plan import Plan
from railenv.model.scenario import Scenario
from railenv.solving.attempt import Attempt, Options

Work = Callable[[Attempt], None]


class Method(Protocol):
    """Registered under `railenv.methods`.

    It is called before the clock starts, to check the options and to load and compile what it needs,
    and returns the function that does the work.
    """

    def __call__(self, options: Options, /) -> Work: ...


class Scheduler(Protocol):
    """Registered under `railenv.schedulers`. It returns a valid plan for any measures."""

    def __call__(self, scenario: Scenario, measures: Measures, time_limit: float, /) -> Plan: ...


def load_method(name: str) -> Method:
    return _load("method", name)


def load_finisher(name: str) -> Method:
    """A step that goes on from the best plan of any method."""
    return _load("finisher", name)


def load_scheduler(name: str) -> Scheduler:
    return _load("scheduler", name)


@cache
def _load(kind: str, name: str) -> Any:
    registered = entry_points(group=f"railenv.{kind}s")
    if name not in registered.names:
        raise unknown(kind, name, registered.names)
    return registered[name].load()
