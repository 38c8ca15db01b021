"""The inputs that differ between the runs of a batch, as ``[uncertainty]`` and ``[sweep]`` state them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from flowgraph import limits, units
from flowgraph.batch.distributions import Distribution, read_distribution
from flowgraph.findings import Finding, InputError, error, placed, raise_errors, suggest
from flowgraph.inputs.binding import ALL, FACTOR, Setting, region, setting_figures
from flowgraph.inputs.checks import out_of_range, shown, valid_range
from flowgraph.inputs.layers import checked_span
from flowgraph.inputs.series import with_unit
from flowgraph.model.arrays import BATCH, MATERIAL, YEAR, Array
from flowgraph.model.coefficient import Coefficient
from flowgraph.setup import Setup
from flowgraph.units import quantity

if TYPE_CHECKING:
    from flowgraph.study import Study

T = TypeVar("T")
_SCOPE = ("applies_to", "draw", "scale", "material", "start", "end", "source")


@dataclass(frozen=True)
class Variation:
    """One figure for each run, which sets or multiplies some coefficients where their masks are true."""

    label: str
    masks: Mapping[str, np.ndarray]
    coefficient: Coefficient  # the unit and range of the figure itself
    scales: bool
    draw: str  # variations with the same draw are at the same percentile in every run

    def figure(self, value: Any, setup: Setup, checked: bool = True) -> float:
        """A stated value in the unit of the variation."""
        figures = setting_figures(self.coefficient, Setting(self.label, value), setup.axes)
        if figures.size > 1 or np.isnan(figures).any():
            raise error(
                "usage", f"{str(value)[:40]} is not a single value.", "Give one number with its unit."
            )
        if checked and out_of_range(self.coefficient, figures).any():
            raise error("range", f"{value} is out of range.", f"It must be {valid_range(self.coefficient)}.")
        return figures.item()

    def text(self, figure: float) -> str:
        """A figure as a reader would write it."""
        return "× " * self.scales + shown(self.coefficient, figure, 4)

    @property
    def unit(self) -> str:
        """The unit in which tables give its figures."""
        return "factor" if self.scales else self.coefficient.shown

    def as_shown(self, figures: Array) -> Any:
        """Figures in that unit; for a choice, the words."""
        one = self.coefficient
        if one.choices:
            return np.array([shown(one, figure) for figure in figures], dtype=object)
        return units.convert(figures, one.unit, one.shown.removesuffix("/yr") if one.yearly else one.shown)


def _variation(label: str, entry: dict[str, Any], setup: Setup) -> Variation:
    """Take the keys that say what is varied out of `entry`."""
    scope = {
        key: entry.pop(key) for key in (*_SCOPE, *setup.kind.axes, *dict(setup.axes.labels)) if key in entry
    }
    owner, _, name = ("", "", label) if label in setup.graph.coefficients else label.rpartition(".")
    scope = scope if "applies_to" in scope else {**setup.axes.scope_of(owner), **scope}
    names = scope.get("applies_to", [name])
    names, scales = [names] if isinstance(names, str) else names, scope.get("scale", False)
    if not (isinstance(names, list | tuple) and names and isinstance(scales, bool)):
        raise error(
            "usage", "'applies_to' lists coefficients, and 'scale' is true or false.", "Correct them."
        )
    coefficients, masks = [setup.coefficient(str(name)) for name in names], {}
    labels = tuple((key, value) for key, value in scope.items() if key not in _SCOPE)
    for one in coefficients:
        start, end = checked_span(scope.get("start"), scope.get("end"), setup.axes.steps(one), one.name)
        setting = Setting(one.name, None, "set", start, end, scope.get("material"), labels)
        where, shape = region(one, setting, setup.axes), [1, 1, 1, 1]
        sizes = {YEAR: len(setup.axes.years), MATERIAL: len(setup.axes.materials), BATCH: setup.axes.members}
        for axis, size in sizes.items():
            shape[axis] = 1 if where[axis] is ALL else size
        masks[one.name] = np.zeros(shape, bool)
        masks[one.name][where] = True
        if scales and (one.choices or np.isnan(setup.values[one.name]).all()):
            raise error("usage", f"{one.name} has no figures to scale.", "Vary it without 'scale'.")
        if not scales and (one.unit, one.choices) != (coefficients[0].unit, coefficients[0].choices):
            raise error("unit-dimension", "Its coefficients have different units.", "Use scale = true.")
    return Variation(
        label, masks, FACTOR if scales else coefficients[0], scales, str(scope.get("draw", label))
    )


def _entries(plan: Mapping[str, Any], setup: Setup) -> Iterator[tuple[str, Any]]:
    for key, entry in plan.items():
        named = key in setup.axes.materials or any(key in names for _, names in setup.axes.labels)
        if named and isinstance(entry, Mapping) and "applies_to" not in entry:
            yield from ((f"{key}.{name}", inner) for name, inner in entry.items())  # TOML's dotted keys
        else:
            yield str(key), entry


def _estimates(setup: Setup) -> Iterator[tuple[str, dict[str, Any]]]:
    """A distribution for each value that is given as low, nominal and high, and is still in force."""
    for name, bound in setup.bounds.items():
        for index, setting in enumerate(bound.settings):
            value = setting.value
            if (
                not (isinstance(value, Mapping) and "low" in value)
                or index in bound.broken
                or index not in bound.set_by
            ):
                continue
            scope = {
                "material": setting.material,
                "start": setting.start,
                "end": setting.end,
                "draw": value.get("draw"),
            }
            entry = {key: part for key, part in {**scope, **dict(setting.labels)}.items() if part is not None}
            entry |= {
                "applies_to": [name],
                "distribution": value.get("distribution", setup.kind.distribution(setup.values)),
            }
            figures = {key: with_unit(value, key) for key in ("low", "nominal", "high")}
            if figures["low"] == figures["nominal"] == figures["high"]:
                continue
            if index < len(bound.settings) - 1 and (bound.owners != bound.set_by).any():
                # It has been scaled or ramped since, so its spread goes with it.
                plain = {
                    key: quantity(figure).m_as(quantity(figures["nominal"]).units)
                    for key, figure in figures.items()
                }
                entry["scale"], figures = (
                    True,
                    {key: figure / (plain["nominal"] or np.nan) for key, figure in plain.items()},
                )
            yield (
                ".".join(filter(None, [*dict(setting.labels).values(), setting.material, name])),
                entry | figures,
            )


def stated_plan(study: Study, key: str) -> tuple[Mapping[str, Any], str]:
    """A study's own ``[uncertainty]`` or ``[sweep]``, and the file that it is in."""
    plan, file = study._plans.get(key, ({}, ""))
    if key == "uncertainty":
        plan = {**dict(_estimates(study._setup)), **plan}
    return plan, file or next(
        (setting.file for setting in reversed(study._setup.settings) if setting.file), ""
    )


def _read(study: Study, key: str, given: Any, read: Callable[[str, Any, Setup], T], example: str) -> list[T]:
    plan, file = stated_plan(study, key) if given is None else (given, "")
    if not plan or not isinstance(plan, Mapping):
        raise error(
            "missing-value", "Nothing is varied.", f"Add a [{key}] table to the study file, with {example}."
        )
    entries, found, findings = list(_entries(plan, study._setup)), [], []
    limits.enforce(len(entries), limits.VARIED_INPUTS, "varied inputs", "Vary fewer.", file=file)
    for label, entry in entries:
        try:
            found.append(read(label, entry, study._setup))
        except InputError as problem:
            findings += [
                replace(f, message=f"For the {key}: {f.message}")
                for f in placed(problem, file=file, coefficient=label)
            ]
    raise_errors(findings)
    return found


def _uncertain(label: str, entry: Any, setup: Setup) -> tuple[Variation, Distribution]:
    if not isinstance(entry, Mapping):
        raise error(
            "usage", "It is not a distribution.", 'Write { distribution = "uniform", low = ..., high = ... }.'
        )
    variation = _variation(label, keys := dict(entry), setup)
    one = variation.coefficient
    if one.choices:
        raise error("usage", "A choice has no distribution.", "Sweep over it instead.")

    def figure(key: str, value: Any) -> float:
        if key != "sd":
            return variation.figure(value, setup)
        # A spread is a difference, so the zero of a unit such as °C drops out.
        unit = Setting(label, value).unit
        return variation.figure(value, setup, False) - variation.figure(f"0 {unit}", setup, False)

    low = -np.inf if one.minimum is None else one.minimum + 1e-12 * one.positive
    return variation, read_distribution(keys, figure, (low, np.inf if one.maximum is None else one.maximum))


def read_uncertainty(study: Study, given: Any) -> list[tuple[Variation, Distribution]]:
    """Each uncertain input with its distribution."""
    example = 'lifetime = { distribution = "uniform", low = "25 yr", high = "40 yr" }'
    return _read(study, "uncertainty", given, _uncertain, example)


def _swept(label: str, entry: Any, setup: Setup) -> tuple[Variation, Array]:
    keys = dict(entry) if isinstance(entry, Mapping) else {"values": entry}
    variation, known = _variation(label, keys, setup), ("values", "from", "to", "steps")
    for key in keys:
        if key not in known:
            raise error("unknown-name", f"There is no key '{key}'.", suggest(key, (*known, *_SCOPE)))
    if set(keys) == {"values"} and not isinstance(keys["values"], str) and np.iterable(keys["values"]):
        if figures := [variation.figure(value, setup) for value in keys["values"]]:
            return variation, np.array(list(dict.fromkeys(figures)))
    elif (
        set(keys) == set(known[1:])
        and type(keys["steps"]) is int
        and keys["steps"] > 1
        and not variation.coefficient.choices
    ):
        limits.enforce(keys["steps"], limits.RUNS, "steps", "Take fewer.")
        ends = [variation.figure(keys[key], setup) for key in ("from", "to")]
        return variation, np.linspace(ends[0], ends[1], keys["steps"] if ends[0] != ends[1] else 1)
    raise error(
        "usage",
        "It gives no values.",
        'Write ["20 yr", "30 yr"], or { from = "20 yr", to = "50 yr", steps = 7 }.',
    )


def read_sweep(study: Study, given: Any) -> list[tuple[Variation, Array]]:
    """Each swept input with its values."""
    return _read(study, "sweep", given, _swept, 'lifetime = ["20 yr", "30 yr"]')


def check_plans(study: Study) -> Iterator[Finding]:
    """What is wrong with a study file's ``[uncertainty]`` and ``[sweep]``."""
    for key, read in (("uncertainty", read_uncertainty), ("sweep", read_sweep)):
        try:
            if stated_plan(study, key)[0]:
                read(study, None)
        except InputError as problem:
            yield from problem.findings
