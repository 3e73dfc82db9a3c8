"""A Pyomo model that grows by named families of variables and rows."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

Term = Any
"""A Pyomo variable or expression, or a number where there is nothing to decide."""


class Families:
    """A row without variables is not added. If it is false, the model has a `contradiction`."""

    def __init__(self) -> None:
        self.model, self.contradiction = pyo.ConcreteModel(), False

    def new(
        self, family: str, domain: Any, value: float = 0, bounds: tuple[float, float] | None = None
    ) -> Term:
        if family not in vars(self.model):
            self.model.add_component(family, pyo.VarList())
        variable = getattr(self.model, family).add()
        variable.domain = domain
        variable.set_value(float(value), skip_validation=True)
        variable.bounds = bounds or (None, None)
        return variable

    def require(self, family: str, row: Any) -> None:
        if isinstance(row, bool | np.bool_):
            self.contradiction |= not row
            return
        if family not in vars(self.model):
            self.model.add_component(family, pyo.ConstraintList())
        getattr(self.model, family).add(row)
