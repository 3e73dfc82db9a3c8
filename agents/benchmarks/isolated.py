"""Run one measurement in a fresh process."""

import multiprocessing
import os
from collections.abc import Callable
from typing import Any, TypeVar
from unittest import mock

Value = TypeVar("Value")


def in_fresh_process(function: Callable[..., Value], *arguments: Any, **environment: str) -> Value:
    with mock.patch.dict(os.environ, environment), multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)
