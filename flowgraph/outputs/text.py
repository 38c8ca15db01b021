"""A result's headline figures, as text and as plain data."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from flowgraph import units
from flowgraph.findings import printable
from flowgraph.inputs.loading import kind_of

if TYPE_CHECKING:
    from flowgraph.outputs.result import Result


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows as columns of text: the first `left` flush left, the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def label(result: Result, name: str) -> str:
    """A summary figure's name for a reader, with its year if it is a level."""
    output = result._about.outputs.get(name)
    return kind_of(result).label(name) + (
        f" in {result.years[-1]}" if output and output.summary == "last" else ""
    )


def printed(result: Result) -> list[str]:
    """The headline figures that are shown to a reader."""
    kind = kind_of(result)
    return [name for name in result._about.summary if not kind.is_minor(name)]


def by_material(result: Result) -> dict[str, dict[str, float]]:
    """The summary figures that are sums over materials, for each material, in the summary's unit."""
    split = {}
    for name, (_, unit) in result._about.summary.items():
        if result.materials and name in result._about.outputs:
            _, columns, values = result._sheet(name, unit)
            if columns[: len(result.materials)] == result.materials:
                figures = values[-1:] if result._about.outputs[name].summary == "last" else values
                split[name] = dict(zip(columns, figures.sum(axis=(0, 2)).tolist(), strict=True))
    return split


def finite(value: float) -> float | None:
    """A figure for JSON, which has no NaN."""
    return value if math.isfinite(value) else None


def summary_data(result: Result) -> dict[str, Any]:
    """What ``run --json`` prints."""
    about = result._about
    return {
        "summary": {
            name: {"value": finite(value), "unit": unit} for name, (value, unit) in about.summary.items()
        },
        "by_material": by_material(result),
        "years": [result.years[0], result.years[-1]],
        "balance": max(about.balance.values(), default=0.0),
        "findings": [finding.to_dict() for finding in about.findings],
        "provenance": result.provenance,
    }


def summary_tables(result: Result) -> tuple[list[list[str]], list[list[str]]]:
    """The mass totals by material, with a header row; and the other figures as pairs."""
    summary, split = result._about.summary, by_material(result)
    masses = [name for name in split if units.same_dimension(summary[name][1], "t")][:5]
    table = []
    if masses:
        table.append(["material", *(label(result, name) for name in masses)])
        for material in result.materials:
            table.append(
                [material, *(units.readable(split[name][material], summary[name][1]) for name in masses)]
            )
        table.append(["all", *(units.readable(*summary[name]) for name in masses)])
    return table, [
        [label(result, name), units.readable(*summary[name])]
        for name in printed(result)
        if name not in masses
    ]


def summary_text(result: Result) -> str:
    """What ``run`` prints."""
    about = result._about
    parts = [f"{about.title}\n{about.heading}"]
    parts += [aligned(table) for table in summary_tables(result) if table]
    if caveats := [finding.message for finding in about.findings if finding.code == "caveat"]:
        parts.append("\n".join(textwrap.fill(f"Note: {caveat}", 100) for caveat in caveats))
    if about.balance:
        parts.append(
            f"Every node balances; the largest relative residual is {max(about.balance.values()):.0e}."
        )
    return printable("\n\n".join(parts))
