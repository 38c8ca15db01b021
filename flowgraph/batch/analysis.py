"""What samples, sensitivities, sweeps and comparisons share: printing, saving and a report."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from flowgraph import units
from flowgraph.findings import printable, unknown
from flowgraph.inputs.studyfile import FORMAT_VERSION
from flowgraph.outputs.files import output_folder
from flowgraph.outputs.formats import Rows, check_format, write_tables
from flowgraph.outputs.result import Result
from flowgraph.outputs.text import aligned

if TYPE_CHECKING:
    import pandas as pd

    from flowgraph.pictures.charts import Chart

MOST_CHARTS = 8


def frame_of(table: Rows) -> pd.DataFrame:
    """A table as a DataFrame."""
    import pandas as pd

    return pd.DataFrame(list(table.rows), columns=table.header)


def headed(name: str, unit: str) -> str:
    """A column header with its unit."""
    return f"{name} [{unit}]" if unit else name


def in_one_unit(figures: Sequence[float], unit: str) -> list[str]:
    """Figures as text, all in the unit that suits the largest."""
    shown = units.sensible_unit(max((abs(f) for f in figures if math.isfinite(f)), default=0), unit)
    return [
        f"{units.number_text(units.convert(f, unit, shown))} {units.pretty(shown) * math.isfinite(f)}".strip()
        for f in figures
    ]


class Analysis:
    """The outcome of many runs. `base` is the study's own result."""

    _stem: ClassVar[str]

    def __init__(self, base: Result, heading: str, seed: int | None = None, **inputs: Any) -> None:
        self._base, self._heading = base, heading
        self._provenance = {**base.provenance, "seed": seed, **inputs}
        self._units = {name: unit for name, (_, unit) in base._about.summary.items()}
        self._printed = list(self._units)[:2]  # the figures shown where there is no room for all

    @property
    def provenance(self) -> dict[str, Any]:
        """The package version, the seed, the hashes of the inputs, and what was varied."""
        return copy.deepcopy(self._provenance)

    def _name(self, name: str | None) -> str:
        """A headline figure's name; by default, the first."""
        if name is not None and name not in self._units:
            raise unknown("summary figure", name, self._units)
        return name or next(iter(self._units))

    def _data(self) -> dict[str, Any]:
        """What ``--json`` prints, apart from the provenance."""
        raise NotImplementedError

    def _tables(self) -> Mapping[str, Rows]:
        """What is saved."""
        raise NotImplementedError

    def _shown(self) -> list[list[list[str]]]:
        """The tables that are printed, each with its header first."""
        raise NotImplementedError

    def _charts(self) -> Mapping[str, Iterable[Chart | list[Chart]]]:
        """The report's charts, under their headings."""
        raise NotImplementedError

    def _json(self) -> dict[str, Any]:
        return {**self._data(), "provenance": self._provenance}

    def _html_tables(self) -> list[dict[str, Any]]:
        return [{"header": table[0], "rows": table[1:]} for table in self._shown()]

    def save(self, folder: str | os.PathLike[str], format: str = "csv", *, report: bool = True) -> None:
        """Write its tables (``csv``, ``xlsx`` or ``parquet``) and ``report.html``, whole or not at all."""
        check_format(format)
        about = {"format_version": FORMAT_VERSION, "title": self._base._about.title, **self._json()}
        with output_folder(folder, f"{self._stem}.json", about) as scratch:
            write_tables(scratch, self._stem, self._tables(), format, about)
            if report:
                from flowgraph.pictures import pages

                sections = [{"heading": "Headline figures", "tables": self._html_tables()}]
                sections += [
                    pages.charts_section(heading, charts) for heading, charts in self._charts().items()
                ]
                text = pages.page(
                    about["title"], self._heading, [*sections, pages.provenance_section(self._provenance)]
                )
                (scratch / "report.html").write_text(text, "utf-8")

    def _repr_html_(self) -> str:
        from flowgraph.pictures.pages import fragment

        return fragment("titled", self._heading, self._html_tables())

    def __str__(self) -> str:
        return printable(
            "\n\n".join([f"{self._base._about.title}\n{self._heading}", *map(aligned, self._shown())])
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._heading}>"
