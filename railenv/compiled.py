"""Decorators for the numba kernels.

Kernels work in arrays that their caller allocates, so they compile without reference counting, which
would otherwise cost more than the work whenever a named tuple of arrays is passed on.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """An entry point into compiled code. It is cached beside its source, or else in the user's cache."""
    compiled = njit(_nrt=False, error_model="numpy")(function)
    with suppress(RuntimeError, AttributeError):  # neither can be written, or compilation is switched off
        compiled.enable_caching()
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """A part of a kernel. Called from Python, it is an ordinary function."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A `step` that is small and hot enough to be copied into each caller."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function))
