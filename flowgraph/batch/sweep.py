"""Every combination of some values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flowgraph import limits
from flowgraph.batch.analysis import MOST_CHARTS, Analysis, frame_of, headed, in_one_unit
from flowgraph.batch.job import Job
from flowgraph.batch.runner import Progress, check_size, run_job
from flowgraph.batch.sampling import runs_table
from flowgraph.batch.variations import Variation, read_sweep
from flowgraph.findings import error
from flowgraph.model.arrays import Array
from flowgraph.outputs.formats import Rows
from flowgraph.outputs.result import Result
from flowgraph.outputs.text import finite, label
from flowgraph.pictures.charts import Chart
from flowgraph.pictures.statistics import Bars, HeatMap, sensibly
from flowgraph.pictures.style import titled, words

if TYPE_CHECKING:
    import pandas as pd

    from flowgraph.study import Study

_MOST_PRINTED = 30


def sweep(study: Study, grid: Any, workers: Any, progress: Progress) -> Sweep:
    """See `Study.sweep`."""
    base, axes = study.run(), read_sweep(study, grid)
    check_size(math.prod(len(values) for _, values in axes), len(axes))
    limits.enforce(len(axes), limits.SWEPT_INPUTS, "inputs in a sweep", "Set those that have one value.")
    inputs = np.stack(np.meshgrid(*(values for _, values in axes), indexing="ij"), axis=-1).reshape(
        -1, len(axes)
    )
    job = Job.of(study._setup, tuple(variation for variation, _ in axes), False, tuple(base._about.summary))
    return Sweep(base, axes, inputs, run_job(job, inputs, workers, progress).figures)


class Sweep(Analysis):
    """The runs of `Study.sweep`."""

    _stem = "sweep"

    def __init__(
        self, base: Result, axes: list[tuple[Variation, Array]], inputs: Array, figures: Array
    ) -> None:
        varied = {
            v.label: f"{len(values)} values, {v.text(values[0])} to {v.text(values[-1])}"
            for v, values in axes
        }
        super().__init__(base, f"{len(inputs):,} runs over {' and '.join(varied)}", varied=varied)
        self._axes, self._inputs, self._figures = axes, inputs, figures

    def _rows(self) -> Rows:
        return runs_table(
            (variation for variation, _ in self._axes), self._inputs, self._units, self._figures
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each run, with its inputs and headline figures. Headers carry the units."""
        return frame_of(self._rows())

    def _grid(self, name: str) -> Array:
        if len(self._axes) > 2:
            raise error("usage", "A grid has two inputs at most.", "Use to_frame() for this sweep.")
        return self._figures[:, list(self._units).index(name)].reshape(len(self._axes[0][1]), -1)

    def table(self, name: str | None = None) -> pd.DataFrame:
        """One headline figure, with the first input down and the second across."""
        import pandas as pd

        name = self._name(name)
        indices = [pd.Index(v.as_shown(values), name=headed(v.label, v.unit)) for v, values in self._axes]
        frame = pd.DataFrame(self._grid(name).copy(), indices[0], indices[1] if indices[1:] else [name])
        frame.attrs["unit"] = self._units[name]
        return frame

    def plot(self, name: str | None = None, *, ax: Any = None, interactive: bool = False) -> Any:
        """A heat map of one headline figure over two inputs, or its bars over one."""
        return self._chart(self._name(name)).show(ax, interactive)

    def _ticks(self) -> list[list[str]]:
        return [[variation.text(value) for value in values] for variation, values in self._axes]

    def _chart(self, name: str) -> Chart:
        (grid, unit), ticks = sensibly(self._grid(name), self._units[name]), self._ticks()
        title, inputs = titled(label(self._base, name)), [words(v.label) for v, _ in self._axes]
        if len(inputs) == 1:
            return Bars(f"{title}, by {inputs[0]}", ticks[0], {title: grid[:, 0]}, unit)
        return HeatMap(title, grid, unit, (inputs[0], ticks[0]), (inputs[1], ticks[1]))

    def _data(self) -> dict[str, Any]:
        shape = [len(values) for _, values in self._axes]
        plain = np.frompyfunc(finite, 1, 1)
        return {
            "inputs": {
                v.label: {"values": v.as_shown(values).tolist(), "unit": v.unit} for v, values in self._axes
            },
            "summary": {
                name: {"values": plain(column.reshape(shape)).tolist(), "unit": unit}
                for (name, unit), column in zip(self._units.items(), self._figures.T, strict=True)
            },
        }

    def _tables(self) -> Mapping[str, Rows]:
        return {"sweep": self._rows()}

    def _shown(self) -> list[list[list[str]]]:
        variations = [variation for variation, _ in self._axes]
        inputs = [
            [v.text(figure) for v, figure in zip(variations, row, strict=True)]
            for row in self._inputs[:_MOST_PRINTED]
        ]
        columns = [
            in_one_unit(
                self._figures[:_MOST_PRINTED, list(self._units).index(name)].tolist(), self._units[name]
            )
            for name in self._printed
        ]
        header = [*(words(v.label) for v in variations), *(label(self._base, name) for name in self._printed)]
        rows = [[*given, *figures] for given, *figures in zip(inputs, *columns, strict=True)]
        more = len(self._inputs) - _MOST_PRINTED
        return [[header, *rows, *[[f"... {more:,} more", *[""] * (len(header) - 1)]] * (more > 0)]]

    def _charts(self) -> Mapping[str, Iterable[Chart | list[Chart]]]:
        moving = (
            name for name, column in zip(self._units, self._figures.T, strict=True) if np.ptp(column) != 0
        )
        names = list(dict.fromkeys([*self._printed, *moving]))[:MOST_CHARTS]
        return {"Across the grid": map(self._chart, names)} if len(self._axes) <= 2 else {}
