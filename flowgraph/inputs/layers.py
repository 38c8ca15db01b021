"""What every study file may say: its years, materials, coefficients and changes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from flowgraph import limits
from flowgraph.findings import InputError, error, placed, unknown
from flowgraph.inputs.binding import Operation, Setting
from flowgraph.inputs.series import is_number
from flowgraph.inputs.studyfile import Section
from flowgraph.model.coefficient import Coefficient

COMMON_KEYS = ("kind", "base", "format_version", "title", "years", "extend", "materials", "changes")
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


def change(
    name: str, value: Any, operation: Operation, start: Any, end: Any, years: range, **rest: Any
) -> Setting:
    """A change to a coefficient, with its years checked."""
    start, end = (
        None if year is None else whole_year(year, word) for word, year in (("start", start), ("end", end))
    )
    if operation == "ramp" and (start is None or end is None or end <= start):
        raise error(
            "usage", "A ramp needs a start year and a later end year.", "Give both.", coefficient=name
        )
    if start is not None and end is not None and end < start:
        raise error(
            "usage", f"It ends in {end}, before it starts in {start}.", "Swap them.", coefficient=name
        )
    early = operation == "ramp" and start is not None and start < years[0]
    if early or (start is not None and start > years[-1]) or (end is not None and end < years[0]):
        message = f"The change falls outside the study's {years[0]}-{years[-1]}."
        raise error("usage", message, "Correct its years, or extend the study first.", coefficient=name)
    return Setting(name, value, operation, start, end, is_change=True, **rest)


def stated_changes(
    layer: Section, coefficients: Mapping[str, Coefficient], axes: Mapping[str, Any]
) -> Iterator[Setting]:
    """The ``[[changes]]`` of a study file."""
    for section in layer.children("changes"):
        operations = [operation for operation in _CHANGES if operation in section.data]
        if len(operations) != 1:
            section.allow((*_CHANGES, *_CHANGES.values(), "start", "end", "material", *axes))
            raise section.error(
                "usage", "A change needs one of set, scale and ramp.", 'Write set = "lifetime".'
            )
        (operation,) = operations
        section.allow((operation, _CHANGES[operation], "start", "end", "material", *axes))
        name = section.get(operation, str)
        if name not in coefficients:
            raise unknown("coefficient", name, coefficients, file=layer.file.name)
        if _CHANGES[operation] not in section.data:
            raise section.error("missing-value", f"It has no '{_CHANGES[operation]}'.", "Add it.")
        scope = {
            "material": section.get("material", str),
            "labels": tuple((axis, section.get(axis, str)) for axis in axes if axis in section.data),
        }
        start, end, value = (
            section.get("start", int),
            section.get("end", int),
            section.data[_CHANGES[operation]],
        )
        try:
            # A base's changes may lie outside the years to which a later file trims the study.
            yield change(name, value, operation, start, end, range(10_000), file=layer.file.name, **scope)
        except InputError as problem:
            raise InputError(placed(problem, file=layer.file.name)) from None
