"""From settings to one array for each coefficient, remembering which setting gave each figure."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from flowgraph.findings import Finding, InputError, error, placed, unknown, year_runs
from flowgraph.inputs.series import Series, chosen, converted, read_value, source_of
from flowgraph.model.arrays import BATCH, MATERIAL, YEAR, Array
from flowgraph.model.coefficient import Coefficient

Operation = Literal["set", "scale", "ramp"]
ALL = slice(None)
FACTOR = Coefficient("factor")


@dataclass(frozen=True)
class Axes:
    """The years, materials and labelled members (such as regions) that a study spans."""

    years: range
    materials: tuple[str, ...] = ()
    labels: tuple[tuple[str, tuple[str, ...]], ...] = ()
    hold: bool = False
    history: int = 0  # this many of the first years are solved, but not reported

    @property
    def reported(self) -> Axes:
        """The axes of a result."""
        return replace(self, years=self.years[self.history :], history=0) if self.history else self

    def spread(self, array: Any, columns: int) -> Any:
        """One of the solver's arrays, without cohorts, in full: (year, column, member)."""
        shape = (len(self.years), columns, self.members)
        return array[:, 0] if array[:, 0].shape == shape else np.broadcast_to(array[:, 0], shape)

    @property
    def members(self) -> int:
        """The number of combinations of labels."""
        return math.prod(len(names) for _, names in self.labels)

    def member_labels(self, member: int) -> dict[str, str]:
        """The labels of one member."""
        indices = np.unravel_index(member, [len(names) for _, names in self.labels]) if self.labels else ()
        return {axis: names[index] for (axis, names), index in zip(self.labels, indices, strict=True)}

    def select(self, labels: Iterable[tuple[str, str]]) -> np.ndarray:
        """The positions of the members that have all of these labels."""
        known = dict(self.labels)
        index: dict[str, Any] = dict.fromkeys(known, slice(None))
        for axis, label in labels:
            if axis not in known:
                raise unknown("axis or argument", axis, known)
            if label not in known[axis]:
                raise unknown(axis, label, known[axis])
            index[axis] = known[axis].index(label)
        return np.ravel(np.arange(self.members).reshape([*map(len, known.values())])[tuple(index.values())])

    def scope_of(self, name: str) -> dict[str, str]:
        """What a name before a coefficient's stands for: a material, or else a label such as a technology."""
        axis = next(
            (axis for axis, names in self.labels if name in names and name not in self.materials), "material"
        )
        return {axis: name} if name else {}

    def steps(self, coefficient: Coefficient) -> range:
        """What a coefficient's first axis stands for: years or ages."""
        return range(len(self.years)) if coefficient.follows == "age" else self.years


@dataclass(frozen=True, eq=False)
class Setting:
    """One statement about a coefficient, from a table column, a study file or a call."""

    name: str
    value: Any
    operation: Operation = "set"
    start: int | None = None
    end: int | None = None
    material: str | None = None
    labels: tuple[tuple[str, str], ...] = ()
    file: str = ""
    column: str = ""
    written_unit: str | None = None  # where a reader took the unit to mean something else
    unreadable: tuple[int, ...] = ()  # years whose cells the reader has already reported
    is_change: bool = False
    preset: str = ""  # the preset or link that it is part of
    link: Any = None

    def only_for(self, labels: tuple[tuple[str, str], ...]) -> Setting:
        """A copy that holds for some members alone."""
        return replace(self, labels=tuple({**dict(labels), **dict(self.labels)}.items()))

    def overlaps(self, years: range) -> bool:
        """Whether it has an effect in any of these years."""
        after = self.start is not None and self.start > years[-1]
        return not after and (self.operation == "ramp" or self.end is None or self.end >= years[0])

    @cached_property
    def read(self) -> Series | tuple[float, str]:
        """The value, parsed."""
        return read_value(self.value)

    @property
    def unit(self) -> str:
        """The unit of the value."""
        return self.read.unit if isinstance(self.read, Series) else self.read[1]

    @property
    def source(self) -> str:
        """Where its figures come from."""
        table = f"{self.file}, column {self.column}" if self.column else self.file
        return source_of(self.value) or table or "set in Python or on the command line"

    @property
    def place(self) -> dict[str, Any]:
        """Its place, as the fields of a finding."""
        return {
            "file": self.file,
            "column": self.column,
            "coefficient": self.name,
            "material": self.material or "",
        }

    def __str__(self) -> str:
        verb = {"set": "set {} to", "scale": "scale {} by", "ramp": "ramp {} to"}[self.operation]
        scope = [f"for {label}" for label in (self.material, *dict(self.labels).values()) if label]
        span = [
            f"{word} {year}" for word, year in (("from", self.start), ("until", self.end)) if year is not None
        ]
        return " ".join(
            [
                self.preset or f"{verb.format(self.name)} {self.value}",
                *scope,
                *span,
            ]
        )


@dataclass
class Bound:
    """A coefficient's values, and for each the position in `settings` of the one that gave it, or -1."""

    coefficient: Coefficient
    settings: list[Setting]
    values: Array
    owners: np.ndarray
    set_by: np.ndarray  # the same, passing over those that only scaled or ramped it
    findings: list[Finding] = field(default_factory=list)
    broken: set[int] = field(default_factory=set)

    def source(self, index: int) -> str:
        """Where the figures of one of its settings come from."""
        setting = self.settings[index]
        if setting.value is self.coefficient.default and not (setting.file or setting.is_change):
            return self.coefficient.source or "default"
        if setting.link:
            return f"the {setting}"
        return f"the change '{setting}'" if setting.is_change else setting.source


_NO_VALUE, _NO_OWNER = np.full((1, 1, 1, 1), np.nan), np.full((1, 1, 1, 1), -1)


@lru_cache(maxsize=4096)
def _default(coefficient: Coefficient) -> Setting:
    """One setting for every study, so that its text is parsed once."""
    return Setting(coefficient.name, coefficient.default)


def bind(coefficient: Coefficient, settings: Iterable[Setting], axes: Axes) -> Bound:
    """Apply a coefficient's default and then each of its settings in turn."""
    ordered = list(settings)
    if coefficient.default is not None:
        ordered.insert(0, _default(coefficient))
    bound = Bound(coefficient, ordered, _NO_VALUE.copy(), _NO_OWNER.copy(), _NO_OWNER.copy())
    for index, setting in enumerate(ordered):
        where: tuple[Any, ...] = (ALL,) * 4
        try:
            where = region(coefficient, setting, axes)
            figures = setting_figures(coefficient, setting, axes)
        except InputError as problem:
            bound.findings += placed(problem, **setting.place)
            bound.broken.add(index)
            figures = np.full((1, 1, 1, 1), np.nan)
        bound.values = _apply(bound.values, figures, setting, where, axes)
        bound.owners, bound.set_by = (
            _grown(bound.owners, bound.values.shape),
            _grown(bound.set_by, bound.values.shape),
        )
        bound.owners[where] = -1 if setting.value is None and index not in bound.broken else index
        if setting.operation == "set":
            bound.set_by[where] = bound.owners[where]
    bound.values.flags.writeable = False
    return bound


def region(coefficient: Coefficient, setting: Setting, axes: Axes) -> tuple[Any, ...]:
    """The index of the part of a coefficient's array that a setting touches."""
    years = material = members = ALL
    steps = axes.steps(coefficient)
    if setting.start is not None or setting.end is not None:
        if setting.operation == "ramp" and setting.start is not None and setting.start < steps.start:
            fix = "Start it later, or keep those years with keep_history."
            raise error("usage", f"The ramp starts in {setting.start}, before the study does.", fix)
        first = steps.start if setting.start is None else setting.start
        last = steps.stop if setting.end is None or setting.operation == "ramp" else setting.end
        years = slice(max(first - steps.start, 0), max(last + 1 - steps.start, 0))
    if setting.material is not None:
        if not coefficient.by_material:
            raise error("usage", "It is the same for all materials.", "Leave out the material.")
        if setting.material not in axes.materials:
            raise unknown("material", setting.material, axes.materials)
        position = axes.materials.index(setting.material)
        material = slice(position, position + 1)
    if setting.labels:
        members = axes.select(setting.labels)  # type: ignore[assignment]
    return years, ALL, material, members


def setting_figures(coefficient: Coefficient, setting: Setting, axes: Axes) -> Array:
    """A setting's figures in the coefficient's unit, or as plain factors for a scaling."""
    if setting.value is None and setting.operation == "set":
        return np.full((1, 1, 1, 1), np.nan)
    if coefficient.choices:
        if setting.operation != "set":
            raise error("usage", f"A choice cannot take a {setting.operation}.", "Set it instead.")
        return np.full((1, 1, 1, 1), chosen(coefficient, setting.value))
    target = FACTOR if setting.operation == "scale" else coefficient
    if not isinstance(setting.read, Series):
        return np.array(converted(target, *setting.read), float, ndmin=4)
    if setting.operation == "ramp":
        raise error("usage", "A ramp leads to one value, not to a series.", "Set the series instead.")
    series, steps = setting.read, axes.steps(coefficient)
    if coefficient.follows == "age" and series.years[0] > 0:
        message = f"The curve starts at {year_runs(series.years[:1])}, not at age 0."
        raise error("missing-years", message, "Index it by age in years, starting from 0.")
    figures = series.at(steps, hold=axes.hold or coefficient.follows == "age")
    return converted(target, figures, series.unit).reshape(-1, 1, 1, 1)


def _grown(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """`array` if it has that shape, and otherwise a copy that does."""
    if array.shape == shape:
        return array
    larger = np.empty(shape, array.dtype)
    larger[...] = array
    return larger


def _apply(values: Array, figures: Array, setting: Setting, where: tuple[Any, ...], axes: Axes) -> Array:
    """`values` with a setting's `figures`, which vary by year at most, applied in the region `where`."""
    shape = [max(len(values), len(figures)), *values.shape[1:]]
    for axis, length in ((YEAR, len(axes.years)), (MATERIAL, len(axes.materials)), (BATCH, axes.members)):
        if where[axis] is not ALL:
            shape[axis] = max(shape[axis], length)
    values = _grown(values, tuple(shape))
    new = figures[where[YEAR]] if len(figures) > 1 else figures
    if setting.operation == "scale":
        new = values[where] * new
    elif setting.operation == "ramp":
        assert setting.start is not None and setting.end is not None
        years = np.array(axes.years[where[YEAR]], dtype=float).reshape(-1, 1, 1, 1)
        progress = np.clip((years - setting.start) / (setting.end - setting.start), 0, 1)
        new = values[where][:1] * (1 - progress) + new * progress
    values[where] = new
    return values
