"""A value as it was given: numbers, perhaps by year, in the unit in which they were written."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pint

from flowgraph import units
from flowgraph.findings import InputError, error, placed, suggest, unknown
from flowgraph.model.arrays import Array
from flowgraph.model.coefficient import Coefficient

Between = Literal["linear", "step", "missing"]
SPREAD = ("low", "high", "distribution", "draw")  # the keys that make a nominal value uncertain
_LATEST = 9999


class Series:
    """Figures at some years, or at some ages, with one unit and a source.

    Parameters
    ----------
    points
        ``{year: number}``, pairs of the two, or a pandas Series.
    between
        What holds between the points: a straight line, the earlier point (``"step"``), or nothing.

    >>> Series({2020: 10, 2030: 50}, "%").at(range(2024, 2026)).tolist()
    [26.0, 30.0]
    """

    def __init__(self, points: Any, unit: str = "", *, between: Between = "linear", source: str = "") -> None:
        if between not in ("linear", "step", "missing"):
            raise unknown("'between' called", between, ("linear", "step", "missing"))
        if not isinstance(unit, str):
            raise error("unit-unknown", f"The unit {unit!r} is not text.", 'Write it like unit = "kg".')
        pairs = sorted((_year(year), _number(value, year)) for year, value in _pairs(points))
        self.years = np.array([year for year, _ in pairs])
        self.values = np.array([value for _, value in pairs], dtype=float)
        self.years.flags.writeable = self.values.flags.writeable = False
        self.unit, self.between, self.source = unit, between, source
        if doubled := self.years[1:][np.diff(self.years) == 0].tolist():
            raise error(
                "doubled-years", "These years are given twice.", "Keep one of each.", years=tuple(doubled)
            )

    @classmethod
    def _of_arrays(cls, years: np.ndarray, values: Array, unit: str) -> Series:
        """A table's column, whose years are known to be whole, rising and distinct."""
        series = cls.__new__(cls)
        series.years, series.values, series.unit, series.between, series.source = (
            years,
            values,
            unit,
            "missing",
            "",
        )
        return series

    def _held(self, years: range) -> Series:
        """The series over `years`, held at its ends."""
        return Series._of_arrays(np.array(years), self.at(years, hold=True), self.unit)

    def at(self, years: range, hold: bool = False) -> Array:
        """The figure in each of `years`; NaN where there is none. `hold` extends the first and the last."""
        if len(self.years) == len(years) and (self.years[0], self.years[-1]) == (years[0], years[-1]):
            return self.values.copy()
        wanted = np.arange(years.start, years.stop)
        if hold:
            wanted = wanted.clip(self.years[0], self.years[-1])
        before = np.searchsorted(self.years, wanted, side="right") - 1
        values = self.values[before]
        between = self.years[before] != wanted
        if self.between == "linear":
            values[between] = np.interp(wanted[between], self.years, self.values)
        elif self.between == "missing":
            values[between] = np.nan
        values[(wanted < self.years[0]) | (wanted > self.years[-1])] = np.nan
        return values

    def __repr__(self) -> str:
        ends = [f"{self.values[i]:g} in {self.years[i]}" for i in dict.fromkeys((0, len(self.years) - 1))]
        return f"{' ... '.join(ends)} [{self.unit}]"


def _pairs(points: Any) -> list[tuple[Any, Any]]:
    try:
        pairs = [(year, value) for year, value in (points.items() if hasattr(points, "items") else points)]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise error(
            "number", "A series needs pairs of a year and a number.", "Write [[2020, 10], [2030, 50]]."
        )
    return pairs


def _year(year: Any) -> int:
    year = getattr(year, "year", year)
    if isinstance(year, str) and year.isdecimal() and len(year) < 5:
        year = int(year)
    if not is_number(year) or not 0 <= year <= _LATEST or year != int(year):
        raise error("number", f"{year!r} is not a year.", "Index the series by whole years, such as 2030.")
    return int(year)


def _number(value: Any, year: Any) -> float:
    if not is_number(value):
        raise error("number", f"The figure for {year}, {value!r}, is not a number.", "Give the unit apart.")
    return float(value)


def is_number(value: Any) -> bool:
    """Whether `value` is a real number that fits a float, and not a boolean."""
    if isinstance(value, int) and abs(value) > 1e300:
        return False
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _scalar(value: Any) -> tuple[float, str]:
    if isinstance(value, str):
        return units.split_quantity(value)
    unit = ""
    if isinstance(value, pint.Quantity):
        value, unit = units.magnitude_and_unit(value)
    if not is_number(value) or not np.isfinite(value):
        fix = "Give text such as '90 %', a pint quantity, or a series such as {2030: '50 %', 2040: '90 %'}."
        raise error("number", f"{str(value)[:60]} is not a value with a unit.", fix)
    return float(value), "" if unit == "dimensionless" else unit


def read_value(value: Any) -> Series | tuple[float, str]:
    """A series, or a number and its unit, from any of the forms in which a value may be given."""
    if isinstance(value, Series):
        return value
    if not hasattr(value, "items"):
        return _scalar(value)
    if isinstance(value, Mapping) and any(isinstance(key, str) and not key.isdecimal() for key in value):
        return _described(value)
    given = [(year, *_scalar(figure)) for year, figure in _pairs(value)]
    unit = given[0][2]
    for year, _, other in given:
        if bool(other) != bool(unit):
            raise error("unit-missing", f"Only some figures have a unit (see {year}).", "Give each its unit.")
    return Series([(year, units.convert(number, other, unit)) for year, number, other in given], unit)


def _described(entry: Mapping[str, Any]) -> Series | tuple[float, str]:
    keys = ("value", "points", "unit", "between", "source", "nominal", *SPREAD)
    for key in entry:
        if key not in keys:
            raise error("unknown-name", f"A value has no key '{key}'.", suggest(key, keys))
    if any(key in entry for key in ("nominal", *SPREAD)):
        if not {"low", "nominal", "high"} <= set(entry) or {"value", "points"} & set(entry):
            raise error("missing-value", "An estimate needs low, nominal and high.", "Give those three.")
        return _scalar(with_unit(entry, "nominal"))
    if ("value" in entry) == ("points" in entry):
        raise error("missing-value", "It needs either 'value' or 'points'.", 'Write value = "90 %".')
    if "points" in entry:
        between, source = entry.get("between", "linear"), str(entry.get("source", ""))
        return Series(entry["points"], entry.get("unit", ""), between=between, source=source)
    return _scalar(with_unit(entry, "value"))


def with_unit(entry: Mapping[str, Any], key: str) -> Any:
    """One figure of a value that states its unit apart."""
    return f"{entry[key]} {entry['unit']}" if "unit" in entry else entry[key]


def source_of(value: Any) -> str:
    """The source that a value names for itself."""
    return str(value.get("source", "")) if isinstance(value, Mapping) else getattr(value, "source", "")


@lru_cache(maxsize=4096)
def accepted_unit(coefficient: Coefficient, unit: str) -> str:
    """The unit in which figures written in `unit` are read for a coefficient; an error if it does not fit."""
    wanted, read = coefficient.unit, unit
    if not units.same_dimension(unit, wanted):
        per_year = coefficient.yearly or coefficient.role == "amount"
        if not (per_year and units.same_dimension(read := units.product(unit, "yr"), wanted)):
            shown = units.describe(coefficient.shown)
            if units.is_pure(unit) and not unit.strip("- "):
                raise error("unit-missing", f"It has no unit, and needs one like {shown}.", "Add the unit.")
            message = f"It is given in {unit}, but needs a unit like {shown}."
            raise error("unit-dimension", message, f"Give it in {shown}, or another unit of that kind.")
    if coefficient.is_share and not units.is_pure(read):
        message = f"It is given in {unit}, a ratio of two quantities, but it is a {coefficient.role}."
        raise error("unit-role", message, "Give it in %.")
    if units.same_dimension(wanted, "") and not units.is_pure(wanted) and units.is_pure(read):
        message = f"It is given as {units.describe(unit)}, but it is a ratio of two quantities, in {wanted}."
        raise error("unit-role", message, f"Give it in {wanted}.")
    return read


def converted(coefficient: Coefficient, figures: Any, unit: str) -> Any:
    """Figures written in `unit`, in the coefficient's own unit."""
    read = accepted_unit(coefficient, unit)
    if coefficient.is_share and not unit.strip() and np.any(np.asarray(figures) > 1):
        largest = np.nanmax(figures)
        message = f"A bare {largest:g} is {100 * largest:g} %."
        raise error("unit-missing", message, f"Write '{largest:g} %' if that is what you mean.")
    return units.convert(figures, read, coefficient.unit)


def figure_in(value: Any, name: str, unit: str = "", **declaration: Any) -> Any:
    """A function's argument as a plain number in `unit`, checked as a coefficient so declared would be."""
    from flowgraph.inputs.checks import out_of_range, valid_range

    coefficient = Coefficient(name, unit, **declaration)
    try:
        figure = converted(coefficient, *_scalar(value))
    except InputError as problem:
        raise InputError(placed(problem, coefficient=name)) from None
    if out_of_range(coefficient, np.array([figure])).any():
        raise error(
            "range", f"{value} is out of range.", f"It must be {valid_range(coefficient)}.", coefficient=name
        )
    return figure


def chosen(coefficient: Coefficient, value: Any) -> float:
    """The position of `value` among a coefficient's choices."""
    names = [str(choice).lower() for choice in coefficient.choices]
    word = str(value).strip().lower()
    if word not in names:
        raise error("unknown-name", f"'{value}' is not one of its choices.", suggest(word, names))
    return float(names.index(word))


def figures_in(value: Any, name: str, unit: str = "", **declaration: Any) -> Any:
    """`figure_in` for an argument that may also be an array, plain or with a unit."""
    from flowgraph.inputs.checks import out_of_range, valid_range

    if isinstance(value, str):
        return figure_in(value, name, unit, **declaration)
    coefficient = Coefficient(name, unit, **declaration)
    try:
        given, written = units.magnitude_and_unit(value) if hasattr(value, "magnitude") else (value, "")
        figures = converted(coefficient, np.asarray(given, dtype=float), written.replace("dimensionless", ""))
    except InputError as problem:
        raise InputError(placed(problem, coefficient=name)) from None
    except (TypeError, ValueError):
        raise error("number", "It is not made of numbers.", "Give a quantity.", coefficient=name) from None
    if (out_of_range(coefficient, np.atleast_1d(figures)) | ~np.isfinite(figures)).any():
        fix = f"It must be {valid_range(coefficient)}."
        raise error("range", "A figure is missing or out of range.", fix, coefficient=name)
    return figures[()]


def check_seed(seed: Any) -> int:
    """A seed as a plain integer."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise error("usage", f"The seed is {seed!r}.", "Give a whole number, at least 0.")
    return int(seed)
