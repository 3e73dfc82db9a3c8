"""Pyomo models, their algorithms, and the gateway to solvers. The names here are the public API.

They load on first use, so that the command line's help needs no Pyomo.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optim.prediction import export_warm_start, fix, stay_within, warm_start
    from optim.routing.solving import route

__all__ = ["export_warm_start", "fix", "route", "stay_within", "warm_start"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'optim' has no attribute {name!r}")
    return getattr(import_module("optim.routing.solving" if name == "route" else "optim.prediction"), name)
