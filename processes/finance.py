"""Discounting. Rates are yearly and compound, unless a name says otherwise."""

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


def continuous_discounts(rate: Any, count: int) -> Any:
    """exp(-rate × t) for `count` years from the first, for a continuous `rate` that may vary by year and run."""
    rates = np.broadcast_to(rate, (count, *np.shape(rate)[1:]))
    return np.exp(rates[:1] - np.cumsum(rates, axis=0))
