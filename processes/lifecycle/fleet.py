"""Taking cohorts of modules through the years: the arithmetic behind the field."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from flowgraph import Coefficient, Step
from flowgraph.model.arrays import BATCH, COHORT, ZERO, Array, stretch
from flowgraph.model.stocks import weibull_survival, whole_years
from processes.lifecycle import coefficients as c
from processes.lifecycle.ageing import compound_power, linear_power, weibull_through
from processes.lifecycle.deployment import irradiance

RETURNS = (("project_end", "merchant_tail"), ("project_end", "resold"), ("failed", "repaired"))
HAZARD, NO_FAILURES = (c.failures.choices.index(choice) for choice in ("hazard", "none"))
_AT_THE_LIMIT = 1e-12  # power that is at the limit but for rounding is not below it
# Curves are worked out for about this many figures at a time. In a batch that is a few years, which
# leaves out most cohorts that are not yet installed and stays in the processor's cache.
_BLOCK = 40_000


def _either(condition: Any, chosen: Callable[[], Array], otherwise: Callable[[], Array]) -> Array:
    """`np.where` that works out only the sides that are needed."""
    if not condition.any():
        return otherwise()
    return chosen() if condition.all() else np.where(condition, chosen(), otherwise())


def nameplate_density(step: Step) -> Array:
    """Each cohort's power when new, in W/m²."""
    return step[c.efficiency] * irradiance(step)


def weibull_parameters(step: Step) -> tuple[Array, Array]:
    """Each cohort's Weibull shape and scale. One that is empty, or cannot fail, gets an endless scale."""
    with np.errstate(all="ignore"):
        shape, scale = weibull_through(step[c.t50], step[c.t90])
        given = ~np.isnan(step[c.weibull_shape])
        shape, scale = (
            np.where(given, step[c.weibull_shape], shape),
            np.where(given, step[c.weibull_scale], scale),
        )
        usable = (shape > 0) & np.isfinite(shape * scale)
    return np.where(usable, shape, 1.0), np.where(usable, scale, np.inf)


class Curves:
    """Power and survival at the `ages` of the first so many cohorts."""

    def __init__(self, step: Step) -> None:
        self.step, self.rate = step, np.nan_to_num(step[c.degradation])
        self.shape, self.scale = weibull_parameters(step)

    def power(self, ages: Array) -> Array:
        """Power as a share of nameplate."""
        step, ages, first = self.step, np.maximum(ages, 0), np.s_[:, : ages.shape[COHORT]]
        rate, linear = self.rate[first], step[c.degradation_model][first]
        return _either(
            ~np.isnan(step[c.power_by_age][:1]),
            lambda: step.at_age(c.power_by_age, ages),
            lambda: _either(linear, lambda: linear_power(ages, rate), lambda: compound_power(ages, rate)),
        )

    def dimmed(self, power: Array, loss: Coefficient, ages: Array) -> Array:
        """`power` less a light-induced loss."""
        share = self.step[c.light_induced_share][:, : ages.shape[COHORT]]
        return power * (1 - share * self.step.at_age(loss, ages)) if share.any() else power

    def survival(self, ages: Array) -> Array:
        """The share that has not failed; 1 before installation."""
        step, first = self.step, np.s_[:, : ages.shape[COHORT]]
        survival = _either(
            ~np.isnan(step[c.survival_by_age][:1]),
            lambda: np.where(ages < 0, 1.0, step.at_age(c.survival_by_age, ages)),
            lambda: weibull_survival(ages, self.shape[first], self.scale[first]),
        )
        return _either(step[c.failures][first] == NO_FAILURES, lambda: np.ones(ages.shape), lambda: survival)


class _Return:
    """What comes back to an input: a share of an output of the same year, plus what is given outright."""

    def __init__(self, share: Array, given: Array, shape: tuple[int, ...]) -> None:
        self.share = np.broadcast_to(share, shape) if share.any() else None
        self.given = np.broadcast_to(given, shape) if given.any() else None
        self.possible = self.share is not None or self.given is not None

    def __call__(self, row: tuple[int, slice], left: Array) -> Any:
        back = 0.0 if self.share is None else self.share[row] * left
        return back if self.given is None else back + self.given[row]


class Fleet:
    """The cohorts over the years of a step. Arrays have the solver's axes, and `live` lacks the first."""

    def __init__(self, step: Step, installed: Array, coefficients: tuple[Coefficient, ...]) -> None:
        _, opening, had_tail, _ = step.carried or (None, ZERO, False, None)
        self.step, self.curves, self.ages = step, Curves(step), step.ages(before=1)
        self.first = int(self.ages[1, 0, 0, 0])  # the position of the step's first year among the cohorts
        returns = [(step.returned(output, port), np.asarray(step[port])) for output, port in RETURNS]
        arrays = (opening, installed, *itertools.chain(*returns), *(step[one] for one in coefficients))
        shape = (*self.ages[1:].shape[:BATCH], max(array.shape[BATCH] for array in arrays))
        self.tail, self.resold, self.repaired = (_Return(share, given, shape) for share, given in returns)
        self.worn_out, self.project_end, self.failed, self.stock = np.zeros((4, *shape))
        self.live, self.installed = (
            np.broadcast_to(a, (1, *shape[1:]))[0].copy() for a in (opening, installed)
        )
        self.had_tail = np.broadcast_to(had_tail, self.live.shape).copy()
        self.tails = self.tail.possible or self.had_tail.any()
        by_hazard = step[c.failures][0] == HAZARD
        self.hazards = np.broadcast_to(by_hazard, self.live.shape) if by_hazard.any() else None
        self.density = stretch(nameplate_density(step), COHORT, shape[COHORT])[0]
        self.lifetime, self.block = whole_years(step[c.lifetime]), range(0)

    def _next_block(self, t: int) -> None:
        self.block = range(t, min(t + max(2, _BLOCK // self.live.size), len(self.stock)))
        born = np.s_[:, : self.first + self.block.stop]
        ages = self.ages[t : self.block.stop + 1][born]
        self.survival, self.power = self.curves.survival(ages), self.curves.power(ages[1:])
        self.ends = ages[1:] == self.lifetime[born]
        lasting = self.curves.dimmed(self.power, c.lasting_light_induced_loss, ages[1:])
        self.power = self.curves.dimmed(self.power, c.light_induced_loss, ages[1:])
        self.below = lasting < self.step[c.degradation_limit][born] - _AT_THE_LIMIT
        if self.tails:
            self.far_below = lasting < self.step[c.merchant_tail_limit][born] - _AT_THE_LIMIT

    def age(self, t: int, cohorts: slice) -> None:
        """Take some cohorts through the year `t`."""
        if t not in self.block:
            self._next_block(t)
        row, curve, area = (t, cohorts), (t - self.block.start, cohorts), self.live[cohorts]
        retires = self.below[curve]
        if self.tails:
            retires = np.where(self.had_tail[cohorts], self.far_below[curve], retires)
        area -= np.multiply(area, retires, out=self.worn_out[row])
        area -= (ended := np.multiply(area, self.ends[curve], out=self.project_end[row]))
        if self.tail.possible:
            area += (staying := self.tail(row, ended))
            self.had_tail[cohorts] |= staying > 0
        if self.resold.possible:
            area += self.resold(row, ended)
        before, after = self.survival[curve], self.survival[curve[0] + 1, cohorts]
        expected = (before - after) * self.installed[cohorts]
        if self.hazards is not None:
            hazard = np.where(before > 0, (before - after) / before, 1.0)
            expected = np.where(self.hazards[cohorts], area * hazard, expected)
        area -= (broken := np.minimum(area, expected, out=self.failed[row]))
        if self.repaired.possible:
            area += self.repaired(row, broken)
        self.stock[row] = area

    def capacity(self, t: int, cohorts: slice) -> Array:
        """Their power at the end of that year, in W."""
        return np.einsum(
            "gmb,gmb,gmb->mb",
            self.live[cohorts],
            self.power[t - self.block.start, cohorts],
            self.density[cohorts],
        )

    def install(self, t: int, area: Any) -> Array:
        """Take a new cohort of `area` through its first year; gives its power at the end."""
        new = slice(self.first + t, self.first + t + 1)
        self.live[new], self.installed[new], self.had_tail[new] = area, area, False
        self.age(t, new)
        return self.capacity(t, new)
