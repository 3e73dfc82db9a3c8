"""Decorators for the numba kernels.

Kernels work in arrays that their caller allocates, so they compile without reference counting, which
would otherwise cost more than the work whenever a named tuple of arrays is passed on.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """An entry point into compiled code, cached on disk."""
    return cast(Function, njit(cache=True, _nrt=False, error_model="numpy")(function))


def step(function: Function) -> Function:
    """A part of a kernel. Called from Python, it is an ordinary function."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A `step` that is small and hot enough to be copied into each caller."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function))
