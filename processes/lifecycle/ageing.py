"""How modules fail and lose power with age, as plain functions of arrays. Ages are in years."""

from __future__ import annotations

from typing import Any

import numpy as np

from flowgraph.model.arrays import Array

_LOG_HAZARD_50, _LOG_HAZARD_90 = np.log(-np.log(0.5)), np.log(-np.log(0.1))


def weibull_through(t50: Any, t90: Any) -> tuple[Array, Array]:
    """The shape and scale of the Weibull curve on which 50 % have failed at `t50` and 90 % at `t90`."""
    shape = (_LOG_HAZARD_90 - _LOG_HAZARD_50) / np.log(t90 / t50)
    return shape, t50 * np.exp(-_LOG_HAZARD_50 / shape)


def compound_power(age: Any, rate: Any) -> Array:
    """Power as a share of nameplate, (1 - rate) ** age, for a yearly degradation `rate`."""
    with np.errstate(under="ignore"):
        return np.exp(age * np.log(np.maximum(1.0 - rate, 1e-300)))


def linear_power(age: Any, rate: Any) -> Array:
    """Power as a share of nameplate, 1 - rate × age, and no less than zero."""
    return np.maximum(1.0 - rate * age, 0.0)
