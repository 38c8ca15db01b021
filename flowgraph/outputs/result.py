"""The result of running a study."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from flowgraph import units
from flowgraph.findings import Finding, error, unknown
from flowgraph.inputs.binding import Axes
from flowgraph.model.arrays import Array
from flowgraph.outputs.catalogue import Output
from flowgraph.outputs.evaluation import Evaluation
from flowgraph.outputs.stores import Grid, Sheet, SolvedStore, Store

if TYPE_CHECKING:
    import pandas as pd

    from flowgraph.outputs.explain import Explanation
    from flowgraph.pictures.sankey import Sankey
    from flowgraph.study import Study


@dataclass(frozen=True)
class About:
    """All of a result but its series."""

    kind: str
    title: str
    axes: Axes
    outputs: Mapping[str, Output]
    summary: Mapping[str, tuple[float, str]]
    balance: Mapping[str, float] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
    heading: str = ""


class Result:
    """Every flow, stock and total of a run. Made by `Study.run` and `load_result`; it never changes."""

    def __init__(self, about: About, store: Store, study: Study | None = None) -> None:
        self._about, self._store, self._study = about, store, study

    @property
    def summary(self) -> Mapping[str, Any]:
        """The headline figures, as pint quantities: sums over all years, or the last year's level."""
        figures = self._about.summary.items()
        return _Summary({name: units.quantity(value, unit) for name, (value, unit) in figures})

    @property
    def years(self) -> range:
        """The years that it covers."""
        return self._about.axes.years

    @property
    def materials(self) -> tuple[str, ...]:
        """The materials that it covers."""
        return self._about.axes.materials

    @property
    def names(self) -> Mapping[str, str]:
        """Every name that `table` takes, with what it is."""
        entries: dict[str, Any] = {**self._about.outputs, **self._store.grids}
        return MappingProxyType({name: entry.description for name, entry in entries.items()})

    @property
    def balance(self) -> Mapping[str, float]:
        """Each node's largest residual, relative to a material's flow through it in a year."""
        return MappingProxyType(dict(self._about.balance))

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings and notes of the run."""
        return self._about.findings

    @property
    def provenance(self) -> dict[str, Any]:
        """The package version, the seed, the hashes of the inputs, and the changes made to them."""
        return copy.deepcopy(dict(self._about.provenance))

    def _output(self, name: str) -> Output:
        if name not in self._about.outputs:
            if name in self._about.summary:
                raise error(
                    "usage", f"'{name}' is one figure for the whole study.", f"Read summary['{name}']."
                )
            raise unknown("result by year called", name, self._about.outputs)
        return self._about.outputs[name]

    def _sheet(self, name: str, unit: str | None = None) -> Sheet:
        sheets = self._store.sheets(self._output(name).name)
        if unit is None:
            return sheets[0]
        unit = unit if isinstance(unit, str) else units.unit_text(1 * unit)
        sheet = next((sheet for sheet in sheets if units.same_dimension(sheet.unit, unit)), sheets[0])
        return Sheet(unit, sheet.columns, units.convert(sheet.values, sheet.unit, unit))

    def _frame(self, values: Array, columns: Any, axis: str, unit: str) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame(
            np.array(values), pd.Index(self.years, name="year"), pd.Index(columns, name=axis)
        )
        frame.attrs["unit"] = unit
        return frame

    def table(
        self,
        name: str,
        unit: str | None = None,
        *,
        cumulative: bool = False,
        by: str = "material",
        **labels: str,
    ) -> pd.DataFrame:
        """A total, flow (``"node.port"``), stock or energy use, as years by materials.

        Parameters
        ----------
        unit
            Any unit of its dimension; ``attrs["unit"]`` of the table has it. A flow that is counted in
            area or pieces is given by material when `unit` is a mass.
        by
            The columns: ``"material"``, or an axis of the study such as ``"region"``. The rest is summed.
        labels
            Keep one label of an axis, as in ``material="glass"`` or ``region="Texas"``.
        """
        if name not in self._about.outputs and name in self._store.grids:
            if cumulative or labels or by != "material" or (unit and not self._store.grids[name].unit):
                raise error("usage", f"The table '{name}' comes as it is.", "Leave out the other arguments.")
            return _grid_frame(self._store.grids[name], unit)
        unit, columns, values = self._table(name, unit, by, labels)
        return self._frame(values.cumsum(axis=0) if cumulative else values, columns, by, unit)

    def _table(self, name: str, unit: str | None, by: str, labels: Mapping[str, str]) -> Sheet:
        """What `table` gives, with the axes (year, column)."""
        axes, (unit, columns, values) = self._about.axes, _one_material(self._sheet(name, unit), name, labels)
        labels = {axis: label for axis, label in labels.items() if axis != "material"}
        if by == "material":
            return Sheet(unit, columns, values[:, :, axes.select(labels.items())].sum(axis=2))
        if by not in dict(axes.labels):
            raise unknown("axis", by, ["material", *dict(axes.labels)])
        columns = (labels[by],) if by in labels else dict(axes.labels)[by]
        members = [axes.select({**labels, by: label}.items()) for label in columns]
        return Sheet(
            unit, columns, np.stack([values[:, :, chosen].sum(axis=(1, 2)) for chosen in members], axis=1)
        )

    def cohorts(self, name: str, unit: str | None = None, **labels: str) -> pd.DataFrame:
        """A flow or stock that keeps its cohorts, as years by install years. `labels` are as for `table`."""
        sheet = self._store.cohorts(self._output(name).name)
        if sheet is None:
            kept = [other for other in self._about.outputs if self._store.cohorts(other)]
            raise unknown("result by cohort called", name, kept)
        members = self._about.axes.select(pair for pair in labels.items() if pair[0] != "material")
        values = _one_material(sheet, name, labels).values[..., members].sum(axis=(2, 3))
        unit = unit or sheet.unit
        installed = range(self.years.stop - values.shape[1], self.years.stop)
        return self._frame(units.convert(values, sheet.unit, unit), installed, "install_year", unit)

    def to_frame(self) -> pd.DataFrame:
        """Every series as one tidy table: a row for each name, year and material, with its unit.

        ``kind`` tells totals from the flows, stocks and energy uses that make them up. A flow that is
        counted in area has rows for its mass as well.
        """
        import pandas as pd

        from flowgraph.outputs.layout import series_table

        labels, values = series_table(self)
        frame = pd.DataFrame(
            {key: np.repeat(np.array(cells, object), len(self.years)) for key, cells in labels.items()}
        )
        frame.insert(len(labels) - 1, "year", np.tile(np.array(self.years), len(values)))
        frame.insert(len(labels), "value", values.ravel())
        return frame

    def explain(
        self, name: str, year: int | None = None, material: str | None = None, **labels: str
    ) -> Explanation:
        """A result in one year as flows times coefficients, traced back to the inputs and their sources."""
        from flowgraph.outputs.explain import explain

        return explain(self, name, year, material, labels)

    def plot(
        self,
        name: str,
        *,
        unit: str | None = None,
        cumulative: bool = False,
        ax: Any = None,
        interactive: bool = False,
        by: str = "material",
        **labels: str,
    ) -> Any:
        """Chart anything that `table` takes, or one of the study kind's own charts.

        Returns matplotlib axes, `ax` if given; with `interactive`, a plotly figure.
        """
        from flowgraph.pictures.recipes import result_chart

        return result_chart(self, name, unit, cumulative, by, labels).show(ax, interactive)

    def sankey(
        self,
        of: str | None = None,
        *,
        material: str | None = None,
        years: int | tuple[int, int] | None = None,
        **labels: str,
    ) -> Sankey:
        """A Sankey diagram for one material or all, in a year or a span.

        It is `of` ``"mass"``, ``"area"`` or ``"energy"``; by default, the first of those that the edges carry.
        """
        from flowgraph.pictures.sankey import result_sankey

        return result_sankey(self, of, material, years, labels)

    def save(self, folder: str | os.PathLike[str], format: str = "csv", *, report: bool = True) -> None:
        """Write the result's tables and ``report.html`` into a folder, whole or not at all.

        `format` is ``csv``, ``xlsx`` or ``parquet``, which `load_result` reads back, or a format of the
        study's kind, such as ``pv-ice``.
        """
        from flowgraph.outputs.saving import save

        save(self, folder, format, report)

    def _repr_html_(self) -> str:
        from flowgraph.pictures.pages import result_html

        return result_html(self)

    def _solved(self, what: str) -> Study:
        if self._study is None:
            raise error(
                "usage", f"{what} needs the study, and this result was loaded from files.", "Run the study."
            )
        return self._study

    def _evaluation(self, what: str) -> Evaluation:
        self._solved(what)
        return cast(SolvedStore, self._store).evaluation

    def __str__(self) -> str:
        from flowgraph.outputs.text import summary_text

        return summary_text(self)

    def __repr__(self) -> str:
        return f"<Result of {self._about.title!r}, {self.years[0]}-{self.years[-1]}>"


def _grid_frame(grid: Grid, unit: str | None) -> pd.DataFrame:
    import pandas as pd

    values = units.convert(np.array(grid.values), grid.unit, unit or grid.unit)
    frame = pd.DataFrame(values, pd.Index(grid.rows, name=grid.row_name), list(grid.columns))
    frame.attrs["unit"] = unit or grid.unit
    return frame


def _one_material(sheet: Sheet, name: str, labels: Mapping[str, str]) -> Sheet:
    if (material := labels.get("material")) is None:
        return sheet
    if material not in sheet.columns:
        raise unknown(f"material in '{name}' called", material, sheet.columns)
    return Sheet(sheet.unit, (material,), sheet.values[..., [sheet.columns.index(material)], :])


class _Summary(dict[str, Any]):
    """A fresh dictionary whose missing keys suggest the right one."""

    def __missing__(self, name: str) -> Any:
        raise KeyError(str(unknown("summary figure", name, self)))
