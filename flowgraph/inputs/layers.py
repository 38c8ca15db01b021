"""What every study file may say: its years, materials, coefficients and changes."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from flowgraph import limits
from flowgraph.findings import InputError, error, placed, unknown
from flowgraph.inputs.binding import Operation, Setting
from flowgraph.inputs.series import Series, is_number, read_value
from flowgraph.inputs.studyfile import Section
from flowgraph.model.coefficient import Coefficient

COMMON_KEYS = (
    *("kind", "base", "format_version", "title", "caveats", "years", "extend", "keep_history"),
    *("materials", "links", "unlink", "changes", "uncertainty", "sweep"),
)
_CHANGES: dict[Operation, str] = {"set": "to", "scale": "by", "ramp": "to"}


def whole_year(year: Any, what: str) -> int:
    """A year that was given as an argument or in a study file."""
    if not is_number(year) or not 0 <= year <= 9999 or year != int(year):
        raise error("usage", f"{what} is {year!r}.", "Give a whole year, such as 2030.")
    return int(year)


def year_range(years: Any) -> range:
    """The years of a study, from a range, the first and the last, or a list of them all."""
    if isinstance(years, range) and years.step == 1 and years:
        years = years[0], years[-1]
    given = [whole_year(year, "One of the years") for year in years] if hasattr(years, "__iter__") else []
    if (
        not given
        or given[-1] < given[0]
        or (len(given) != 2 and given != list(range(given[0], given[-1] + 1)))
    ):
        raise error(
            "usage",
            f"The years {str(years)[:60]} are not a span.",
            "Give the first and the last: [2000, 2050].",
        )
    limits.enforce(
        given[-1] - given[0] + 1, limits.YEARS, "years", "Check for a mistyped year, or narrow the study."
    )
    return range(given[0], given[-1] + 1)


def holds(extend: Any) -> bool:
    """Whether series are held at their ends."""
    if extend not in (None, "hold", "error"):
        raise unknown("'extend' called", extend, ("hold", "error"))
    return bool(extend == "hold")


def material_sections(layers: list[Section]) -> dict[str, dict[int, Section]]:
    """For each material, its section in each layer that has one. ``NAME = false`` drops one of a base."""
    found: dict[str, dict[int, Section]] = {}
    for depth, layer in enumerate(layers):
        materials = layer.child("materials")
        for name, value in materials.data.items():
            if value is not False:
                found.setdefault(name, {})[depth] = materials.child(name)
            elif found.pop(name, None) is None:
                raise unknown("material to drop called", name, found, file=layer.file.name)
    limits.enforce(len(found), limits.MATERIALS, "materials", "Merge some.", file=layers[-1].file.name)
    return found


def stated_values(
    section: Section, coefficients: Mapping[str, Coefficient], **scope: Any
) -> Iterator[Setting]:
    """A setting for each key of a section that names a coefficient."""
    for name, value in section.data.items():
        if name in coefficients:
            yield Setting(name, value, file=section.file.name, **scope)


def snapshot(value: Any) -> Any:
    """A value that later edits by the caller cannot reach."""
    return copy.deepcopy(value) if isinstance(value, dict) or hasattr(value, "iloc") else value


def checked_span(start: Any, end: Any, years: range, name: str) -> tuple[int | None, int | None]:
    """The years from and until which a change holds."""
    start, end = (
        None if year is None else whole_year(year, word) for word, year in (("start", start), ("end", end))
    )
    if start is not None and end is not None and end < start:
        raise error(
            "usage", f"It ends in {end}, before it starts in {start}.", "Swap them.", coefficient=name
        )
    if (start is not None and start > years[-1]) or (end is not None and end < years[0]):
        message = f"The change falls outside the study's {years[0]}-{years[-1]}."
        raise error("usage", message, "Correct its years, or extend the study first.", coefficient=name)
    return start, end


def change(
    coefficient: Coefficient,
    value: Any,
    operation: Operation,
    start: Any,
    end: Any,
    years: range,
    **rest: Any,
) -> Setting:
    """A change to a coefficient, with its years checked. A series takes effect from its first year."""
    name, value = coefficient.name, snapshot(value)
    if (
        start is None
        and coefficient.follows != "age"
        and (isinstance(value, Series) or hasattr(value, "items"))
    ):
        with suppress(InputError):  # reported when it is bound, with its place
            if isinstance(series := read_value(value), Series) and series.years[0] > years[0]:
                start = int(series.years[0])
    start, end = checked_span(start, end, range(len(years)) if coefficient.follows == "age" else years, name)
    if operation == "ramp" and (start is None or end is None or end == start):
        raise error(
            "usage", "A ramp needs a start year and a later end year.", "Give both.", coefficient=name
        )
    return Setting(name, value, operation, start, end, is_change=True, **rest)


def preset_changes(
    presets: Mapping[str, Mapping[str, Any]], name: str, start: Any, years: range, labels: Any, file: str = ""
) -> list[Setting]:
    """The changes that make up a preset."""
    if (key := str(name).replace("-", "_")) not in presets:
        raise unknown("preset", name, presets)
    start, _ = checked_span(start, None, years, "")
    place = {"start": start, "labels": labels, "file": file, "is_change": True, "preset": f"preset {key}"}
    return [Setting(coefficient, value, **place) for coefficient, value in presets[key].items()]


def stated_changes(
    layer: Section, coefficients: Mapping[str, Coefficient], axes: tuple[str, ...], presets: Mapping[str, Any]
) -> Iterator[Setting]:
    """The ``[[changes]]`` of a study file."""
    years, file = range(10_000), layer.file.name  # a later file may trim the years that these are for
    for section in layer.children("changes"):
        labels = tuple((axis, section.get(axis, str)) for axis in axes if axis in section.data)
        start, end = section.get("start", int), section.get("end", int)
        operation = next((operation for operation in _CHANGES if operation in section.data), None)
        try:
            if "preset" in section.data:
                section.allow(("preset", "start", *axes))
                yield from preset_changes(presets, section.get("preset", str), start, years, labels, file)
                continue
            own = (operation, _CHANGES[operation]) if operation else (*_CHANGES, *_CHANGES.values(), "preset")
            section.allow((*own, "start", "end", "material", *axes))
            if operation is None:
                raise section.error(
                    "usage", "It needs one of set, scale, ramp and preset.", 'Write set = "lifetime".'
                )
            if (name := section.get(operation, str)) not in coefficients:
                raise unknown("coefficient", name, coefficients)
            if (value := section.data.get(_CHANGES[operation])) is None:
                raise section.error("missing-value", f"It has no '{_CHANGES[operation]}'.", "Add it.")
            place = {"material": section.get("material", str), "labels": labels, "file": file}
            yield change(coefficients[name], value, operation, start, end, years, **place)
        except InputError as problem:
            raise InputError(placed(problem, file=file)) from None
