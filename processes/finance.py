"""Discounting, at yearly compound rates."""

from __future__ import annotations

from typing import Any

import numpy as np


def discount_factors(rate: Any, years: Any) -> Any:
    """What one dollar after so many `years` is worth now."""
    return np.exp(-np.log1p(rate) * years)


def series_factor(rate: Any, period: Any, count: Any) -> Any:
    """What `count` payments of one dollar are worth now, the first after one `period` and the rest as far apart."""
    with np.errstate(all="ignore"):
        fall = np.log1p(rate) * period
        return np.where(count > 0, np.where(fall == 0, count, -np.expm1(-fall * count) / np.expm1(fall)), 0.0)
