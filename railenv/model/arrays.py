"""Array types, and the behaviour shared by immutable values that hold arrays."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

NONE = -1
"""In an array of indices or times: there is none."""


class Immutable:
    """Never changes, so a deep copy is the value itself. Vector environments copy every `info`."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def _lock_arrays(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
