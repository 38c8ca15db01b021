"""The audit of a study: every finding, and how each coefficient's unit was read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from flowgraph import units
from flowgraph.findings import Finding, InputError, printable
from flowgraph.inputs.binding import Bound, Setting
from flowgraph.inputs.series import Series, accepted_unit, converted
from flowgraph.model.coefficient import Coefficient
from flowgraph.outputs.text import aligned

if TYPE_CHECKING:
    import pandas as pd

    from flowgraph.setup import Setup

SEVERITIES = ("error", "warning", "note")


class UnitRow(NamedTuple):
    """One value of a coefficient on its way to the solver."""

    coefficient: str
    material: str
    written: str
    read: str
    expected: str
    converted: str
    source: str


@dataclass(frozen=True, repr=False)
class Audit:
    """What `Study.audit` found, errors first. Iterate over it for the findings."""

    findings: tuple[Finding, ...]
    _rows: tuple[UnitRow, ...] = ()

    def __post_init__(self) -> None:
        ordered = sorted(dict.fromkeys(self.findings), key=lambda finding: SEVERITIES.index(finding.severity))
        object.__setattr__(self, "findings", tuple(ordered))

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    @property
    def errors(self) -> tuple[Finding, ...]:
        """The findings that stop a run."""
        return tuple(finding for finding in self if finding.severity == "error")

    @property
    def warnings(self) -> tuple[Finding, ...]:
        """The findings that make a result doubtful."""
        return tuple(finding for finding in self if finding.severity == "warning")

    @property
    def ok(self) -> bool:
        """Whether there is no error."""
        return not self.errors

    @property
    def units(self) -> pd.DataFrame:
        """Every value of every coefficient: as written, as read, the unit expected, and converted."""
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(UnitRow._fields))

    def _tally(self) -> str:
        counts = Counter(finding.severity for finding in self)
        return ", ".join(f"{counts[s]} {s}{'' if counts[s] == 1 else 's'}" for s in SEVERITIES) + "."  # type: ignore[index]

    def _units_text(self) -> str:
        return printable(aligned([UnitRow._fields[:-1], *(row[:-1] for row in self._rows)], left=6))

    def __str__(self) -> str:
        return "\n".join([*map(Finding.text, self), self._tally()])

    def _repr_html_(self) -> str:
        from flowgraph.pictures.pages import fragment

        return fragment("findings", self)

    def __repr__(self) -> str:
        return f"<Audit: {self._tally()[:-1]}>"


def unit_rows(bounds: Iterable[Bound]) -> tuple[UnitRow, ...]:
    """A row for each setting that is in force or could not be read, and for each coefficient with none."""
    rows = []
    for bound in bounds:
        coefficient = bound.coefficient
        expected = "one of " + ", ".join(map(str, coefficient.choices)).lower() if coefficient.choices else ""
        expected = (
            expected or units.pretty(coefficient.unit) or ("fraction" if coefficient.is_share else "number")
        )
        in_force = set(np.unique(bound.owners).tolist()) | bound.broken
        scaled = max(
            (i for i, setting in enumerate(bound.settings) if setting.operation != "set"), default=-1
        )
        for index, setting in enumerate(bound.settings):
            if setting.value is None:
                continue
            if index in in_force or (index <= scaled and (index or coefficient.default is None)):
                written, read, result = _journey(coefficient, setting)
                scope = ", ".join(filter(None, [setting.material, *dict(setting.labels).values()]))
                rows.append(
                    UnitRow(coefficient.name, scope, written, read, expected, result, bound.source(index))
                )
        if all(setting.value is None for setting in bound.settings):
            rows.append(UnitRow(coefficient.name, "", "not given", "", expected, "", ""))
    return tuple(rows)


def _span(figures: Any) -> str:
    known = np.ravel(figures)[np.isfinite(np.ravel(figures))]
    ends = dict.fromkeys(f"{end:.6g}" for end in (known.min(), known.max())) if known.size else ["empty"]
    return " to ".join(ends)


def _journey(coefficient: Coefficient, setting: Setting) -> tuple[str, str, str]:
    written = str(setting.value)[:60]
    if coefficient.choices:
        return written.lower(), "", ""
    read = "unreadable"
    try:
        figures = setting.read.values if isinstance(setting.read, Series) else setting.read[0]
        stated = setting.unit if setting.written_unit is None else setting.written_unit or "(no unit)"
        written = f"{_span(figures)} {stated}".strip()
        read = f"{units.parse_unit(setting.unit):P}"
        if setting.operation == "scale":
            return f"× {written}", read, f"× {_span(units.convert(figures, setting.unit, ''))}"
        read = f"{units.parse_unit(accepted_unit(coefficient, setting.unit)):P}"
        result = _span(converted(coefficient, figures, setting.unit))
        return written, read, f"{result} {units.pretty(coefficient.unit)}".strip()
    except InputError:
        return written, read, "refused"


def all_unit_rows(setup: Setup) -> tuple[UnitRow, ...]:
    """The rows of a study, and then those of each study that it links to."""
    rows = list(unit_rows(setup.bounds.values()))
    for link in setup.links:
        rows += [
            row._replace(coefficient=f"{link.name}: {row.coefficient}")
            for row in all_unit_rows(link.giver._setup)
        ]
    return tuple(rows)
