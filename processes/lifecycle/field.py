"""The field: cohorts of modules that wear out, reach the end of their project, and fail."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from flowgraph import Fault, Node, Step
from flowgraph.model.arrays import BATCH, COHORT, YEAR, ZERO, Array, CohortFlow, stretch
from flowgraph.model.node import NodeOptions
from flowgraph.model.stocks import rising_survival, weibull_survival, whole_years
from processes.lifecycle import coefficients as c
from processes.lifecycle.ageing import compound_power, linear_power, weibull_through
from processes.lifecycle.deployment import RATING, irradiance
from processes.lifecycle.substances import CAPACITY, MODULES, USED_MODULES

_WEAR = (c.degradation, c.degradation_model, c.power_by_age, c.degradation_limit, c.merchant_tail_limit)
_FAILURE = (c.failures, c.t50, c.t90, c.weibull_shape, c.weibull_scale, c.survival_by_age)
_HAZARD, _NO_FAILURES = (c.failures.choices.index(choice) for choice in ("hazard", "none"))
_AT_THE_LIMIT = 1e-12  # power that is at the limit but for rounding is not below it


def _either(condition: Any, chosen: Callable[[], Array], otherwise: Callable[[], Array]) -> Array:
    """`np.where` that works out only the sides that are needed."""
    if not condition.any():
        return otherwise()
    return chosen() if condition.all() else np.where(condition, chosen(), otherwise())


def relative_power(step: Step, ages: Array) -> Array:
    """Each cohort's power as a share of its nameplate."""
    ages, rate = np.maximum(ages, 0), np.nan_to_num(step[c.degradation])
    return _either(
        ~np.isnan(step[c.power_by_age][:1]),
        lambda: step.at_age(c.power_by_age, ages),
        lambda: _either(
            step[c.degradation_model], lambda: linear_power(ages, rate), lambda: compound_power(ages, rate)
        ),
    )


def nameplate_density(step: Step) -> Array:
    """Each cohort's power when new, in W/m²."""
    return step[c.efficiency] * irradiance(step)


def weibull_parameters(step: Step) -> tuple[Array, Array]:
    """Each cohort's Weibull shape and scale. One that is empty, or cannot fail, gets an endless scale."""
    shape, scale = weibull_through(step[c.t50], step[c.t90])
    given = ~np.isnan(step[c.weibull_shape])
    shape, scale = (
        np.where(given, step[c.weibull_shape], shape),
        np.where(given, step[c.weibull_scale], scale),
    )
    usable = (shape > 0) & np.isfinite(shape * scale)
    return np.where(usable, shape, 1.0), np.where(usable, scale, np.inf)


def _survival(step: Step, ages: Array) -> Array:
    survival = _either(
        ~np.isnan(step[c.survival_by_age][:1]),
        lambda: np.where(ages < 0, 1.0, step.at_age(c.survival_by_age, ages)),
        lambda: weibull_survival(ages, *weibull_parameters(step)),
    )
    return _either(step[c.failures] == _NO_FAILURES, lambda: np.ones(ages.shape), lambda: survival)


class _Return:
    """What comes back to an input: a share of an output of the same year, plus what is given outright."""

    def __init__(self, step: Step, output: str, port: str, shape: tuple[int, ...]) -> None:
        share, given = step.returned(output, port), np.asarray(step[port])
        self.share = np.broadcast_to(share, shape) if share.any() else None
        self.given = np.broadcast_to(given, shape) if given.any() else None
        self.possible = self.share is not None or self.given is not None

    def __call__(self, row: tuple[int, slice], left: Array) -> Any:
        back = 0.0 if self.share is None else self.share[row] * left
        return back if self.given is None else back + self.given[row]


class Field(Node):
    """The modules in service, by install year.

    In each year a cohort, in this order: retires whole to ``worn_out`` if its power is below the limit;
    leaves by ``project_end`` if it has reached its lifetime, less what comes back as ``merchant_tail`` or
    ``resold``; and loses its failures to ``failed``, less what comes back ``repaired``.
    """

    returns = frozenset({("project_end", "merchant_tail"), ("project_end", "resold"), ("failed", "repaired")})

    def __init__(self, name: str, **options: Unpack[NodeOptions]) -> None:
        super().__init__(
            name,
            inputs={"in": MODULES, **dict.fromkeys(("merchant_tail", "resold", "repaired"), USED_MODULES)},
            outputs={
                **dict.fromkeys(("worn_out", "project_end", "failed"), USED_MODULES),
                "capacity": CAPACITY,
            },
            records={"stock": USED_MODULES, "nameplate": CAPACITY},
            coefficients=(c.lifetime, *_WEAR, *_FAILURE, *RATING),
            **options,
        )

    def push(self, step: Step) -> None:
        earlier, opening, had_tail = step.carried or (None, ZERO, False)
        installed = step.cohorts(step["in"], earlier)
        ages = step.ages(before=1)
        survival, ages = _survival(step, ages), ages[1:]
        power = relative_power(step, ages)
        failing = survival[:-1] - survival[1:]
        by_hazard = step[c.failures] == _HAZARD
        hazard = (
            np.where(survival[:-1] > 0, failing / survival[:-1], 1.0) * by_hazard if by_hazard.any() else None
        )
        failing = failing * (installed * ~by_hazard)
        ends = ages == whole_years(step[c.lifetime])
        below, far_below = (power < step[limit] - _AT_THE_LIMIT for limit in _WEAR[-2:])

        returning = [step[port] for port in self.inputs] + [step.returned(*pair) for pair in self.returns]
        batch = max(np.shape(a)[BATCH] for a in (failing, ends, below, far_below, opening, *returning))
        shape = (*ages.shape[:BATCH], batch)
        tail, resold = (_Return(step, "project_end", port, shape) for port in ("merchant_tail", "resold"))
        repaired = _Return(step, "failed", "repaired", shape)
        worn_out, project_end, failed, stock = np.zeros((4, *shape))
        live = np.broadcast_to(opening, (1, *shape[1:]))[0].copy()
        had_tail = np.broadcast_to(had_tail, live.shape).copy()
        tails = tail.possible or had_tail.any()
        first = int(ages[0, 0, 0, 0])
        for t in range(shape[YEAR]):
            born = slice(0, first + t + 1)
            row, area = (t, born), live[born]
            area[-1] = installed[0, first + t]
            retires = np.where(had_tail[born], far_below[row], below[row]) if tails else below[row]
            area -= np.multiply(area, retires, out=worn_out[row])
            area -= (ended := np.multiply(area, ends[row], out=project_end[row]))
            if tail.possible:
                area += (staying := tail(row, ended))
                had_tail[born] |= staying > 0
            if resold.possible:
                area += resold(row, ended)
            expected = failing[row] if hazard is None else failing[row] + area * hazard[row]
            area -= (broken := np.minimum(area, expected, out=failed[row]))
            if repaired.possible:
                area += repaired(row, broken)
            stock[row] = area

        step.carry((installed, stock[-1:], had_tail))
        for port, flow in (
            ("worn_out", worn_out),
            ("project_end", project_end),
            ("failed", failed),
            ("stock", stock),
        ):
            step[port] = CohortFlow.of(flow)
        density = stretch(nameplate_density(step), COHORT, shape[COHORT])
        step["nameplate"] = (installed * density)[:, first : first + shape[YEAR]].swapaxes(YEAR, COHORT)
        step["capacity"] = np.einsum("ygmb,ygmb,ygmb->ymb", stock, power, density)[:, None]

    def formula(self, port: str, pulled: frozenset[str]) -> str:
        wear = "degradation or power_by_age"
        return {
            "worn_out": f"cohorts whose power, after {wear}, is below degradation_limit or merchant_tail_limit",
            "project_end": "cohorts that reach their lifetime",
            "failed": "this year's failures, by t50 and t90, weibull_shape and weibull_scale, or survival_by_age",
            "capacity": f"stock × efficiency × rating_irradiance, with bifaciality, after {wear}",
            "nameplate": "in × efficiency × rating_irradiance, with bifaciality",
            "stock": "last year's level + in + merchant_tail + resold + repaired − worn_out − project_end − failed",
        }[port]

    def check(self, values: Mapping[str, Array]) -> Iterable[Fault]:
        t50, t90, shape, scale, survival, rate, power = (
            ~np.isnan(values[given.name]) for given in (*_FAILURE[1:], c.degradation, c.power_by_age)
        )
        curve = survival[:1] | (values[c.failures.name] == _NO_FAILURES)
        fitted = ~curve & ~shape
        yield Fault(
            fitted & (values[c.t50.name] >= values[c.t90.name]),
            "order",
            "T50, at {value} years, is not below T90.",
            "Half of a cohort fails before 90 % of it does: check both, or swap them.",
            (c.t50, c.t90),
            value=values[c.t50.name],
        )
        for first, second, pair in (
            (t50, t90, (c.t50, c.t90)),
            (shape, scale, (c.weibull_shape, c.weibull_scale)),
        ):
            message = f"Only one of {pair[0].name} and {pair[1].name} is given."
            yield Fault(~curve & (first != second), "missing-value", message, "Give both.", pair)
        fix = (
            'Give t50 and t90, weibull_shape and weibull_scale, or survival_by_age; or set failures = "none".'
        )
        message = "No module fails, since nothing says when they do."
        yield Fault(fitted & ~t50 & ~t90 & ~scale, "missing-value", message, fix, (c.t50,), "warning")
        message = "Another setting decides failures, so T50 and T90 have no effect."
        yield Fault(t50 & ~fitted, "unused", message, "", (c.t50,), "note")
        fix = "Give degradation, 0 %/yr if there is none, or power_by_age."
        yield Fault(
            ~rate & ~power[:1], "missing-value", "Nothing says how modules lose power.", fix, (c.degradation,)
        )
        yield rising_survival(c.survival_by_age, values)
