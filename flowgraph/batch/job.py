"""Solving many runs of a study as one batch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flowgraph import units
from flowgraph.batch.variations import Variation
from flowgraph.findings import error
from flowgraph.inputs.checks import out_of_range, valid_range
from flowgraph.inputs.series import converted
from flowgraph.kind import Offer
from flowgraph.model.arrays import BATCH, Array, steps_where
from flowgraph.model.node import Fault
from flowgraph.outputs.evaluation import Evaluation
from flowgraph.setup import Setup

# Cohort arrays of about this many figures stay in the processor's cache, yet outweigh Python's overhead.
_CHUNK_CELLS = 600_000


class Outcome(NamedTuple):
    """Headline figures as (run, name), and for the runs that keep them, totals as (run, name, year)."""

    figures: Array
    series: Array | None


class Feed(NamedTuple):
    """A linked study that is run anew for each run, on some of the columns. `masks` are where its offers hold."""

    job: Job
    columns: slice
    masks: Mapping[str, tuple[Any, Any]]
    nominal: Mapping[str, Offer]


@dataclass(frozen=True)
class Job:
    """All that a worker needs. It holds plain arrays and no quantities, so it can travel.

    Parameters
    ----------
    bounded
        Bring varied figures back within their range, and shares within their whole, instead of refusing.
    names, series, details
        The headline figures to keep, the totals to keep by year, and the kind's further figures.
    """

    setup: Setup
    values: Mapping[str, Array]
    variations: tuple[Variation, ...]
    bounded: bool
    names: tuple[str, ...]
    series: tuple[str, ...] = ()
    details: tuple[str, ...] = ()
    feeds: tuple[Feed, ...] = ()

    @classmethod
    def of(cls, setup: Setup, *rest: Any) -> Job:
        """A job on a checked setup, without its settings."""
        return cls(Setup(setup.kind, setup.graph, setup.axes, data=setup.data), setup.values, *rest)

    @property
    def chunk(self) -> int:
        """How many runs are solved at once. It depends on the study alone, so results never vary with it."""
        axes = self.setup.axes
        cells = len(axes.years) * max(len(axes.years), 8 * len(axes.materials)) * axes.members
        own = self.setup.kind.runs_at_once or int(np.clip(_CHUNK_CELLS // cells, 1, 8192))
        return min([own, *(feed.job.chunk for feed in self.feeds)])

    @property
    def has_long_chunks(self) -> bool:
        """Whether one chunk is work enough for a task: it has many runs, or a kind has sized it for its own."""
        sized = self.setup.kind.runs_at_once or any(feed.job.has_long_chunks for feed in self.feeds)
        return bool(sized) or self.chunk >= 1000

    def solve(self, figures: Array, keep_series: int) -> Outcome:
        """The runs in `figures`, which has a row for each; the first `keep_series` keep their years."""
        table, series = np.empty((len(figures), len(self.names) + len(self.details)), order="F"), []
        for first in range(0, len(figures), self.chunk):
            rows = figures[first : first + self.chunk]
            evaluation = self._evaluate(rows)
            summary = self.setup.summarise(evaluation)
            summary |= self.setup.kind.details(evaluation) if self.details else {}
            for column, name in enumerate(self.names + self.details):
                table[first : first + len(rows), column] = summary[name][0]
            if first < keep_series and self.series:
                shape = (len(self.setup.axes.reported.years), len(rows))
                yearly = [
                    np.broadcast_to(evaluation.yearly(name, summary[name][1]), shape) for name in self.series
                ]
                series.append(np.transpose(yearly, (2, 0, 1))[: keep_series - first])
        return Outcome(table, np.concatenate(series) if series else None)

    def _evaluate(self, rows: Array) -> Evaluation:
        return self.setup.evaluate(self.setup.usable(self._varied(rows)))[0]

    def _offered(self, name: str, offer: Offer) -> Array:
        """A linked study's figures, with the solver's axes and in the coefficient's unit."""
        coefficient, axes = self.setup.graph.coefficients[name], self.setup.axes
        figures = converted(coefficient, np.atleast_2d(offer.figures), offer.unit)
        if len(figures) > 1:
            figures = figures[np.clip(np.array(axes.steps(coefficient)) - offer.first, 0, len(figures) - 1)]
        return np.repeat(figures, axes.members if figures.shape[1] > 1 else 1, axis=1)[:, None, None]

    def _varied(self, rows: Array) -> dict[str, Array]:
        """Every coefficient's values, with the members of each run side by side along the batch axis."""
        setup, members = self.setup, self.setup.axes.members

        def tiled(array: Any) -> Any:
            return np.tile(array, len(rows)) if array.shape[BATCH] > 1 else array

        values = {name: tiled(array) for name, array in self.values.items()}
        drawn: dict[str, Any] = {}
        for giver, columns, masks, stated in self.feeds:
            offers = giver.setup.kind.offers(giver._evaluate(rows[:, columns]))
            for name, (as_set, changed) in masks.items():
                new, nominal = self._offered(name, offers[name]), self._offered(name, stated[name])
                moved = values[name] * np.divide(
                    new, nominal, out=np.ones(np.broadcast(new, nominal).shape), where=nominal > 0
                )
                moved = np.minimum(moved, setup.graph.coefficients[name].maximum or np.inf)
                values[name] = np.where(tiled(as_set), new, np.where(tiled(changed), moved, values[name]))
        for variation, column in zip(self.variations, rows.T, strict=False):
            # A view, and no copy, for a study with one member.
            figure = np.broadcast_to(column[:, None], (len(rows), members)).reshape(1, 1, 1, -1)
            for name, mask in variation.masks.items():
                new, mask = values[name] * figure if variation.scales else figure, tiled(mask)
                if self.bounded and (highest := setup.graph.coefficients[name].maximum) is not None:
                    new = np.minimum(new, highest)
                values[name] = new if mask.all() else np.where(mask, new, values[name])
                drawn[name] = drawn.get(name, False) | mask
        if self.bounded:
            for node in setup.graph.nodes.values():
                node.reconcile(values, drawn)
            setup.kind.reconcile(values, drawn, setup.axes)
        self._refuse_faults(values, drawn, rows)
        return values

    def _refuse_faults(self, values: dict[str, Array], drawn: Mapping[str, Any], rows: Array) -> None:
        setup = self.setup
        idle = setup.kind.idle(setup.graph, values)
        faults = [fault for _, fault in setup.faults(values) if fault.severity == "error"]
        faults += setup.kind.check_batch(values, drawn, setup.axes, setup.data)
        for name in dict.fromkeys([*drawn, *setup.kind.idle(setup.graph, self.values)]):
            one = setup.graph.coefficients[name]
            wrong = out_of_range(one, values[name]) | (np.isnan(values[name]) & (not one.optional))
            faults.append(
                Fault(wrong, "range", "It is out of range.", f"It must be {valid_range(one)}.", (one,))
            )
        for fault in faults:
            name = fault.coefficients[0].name
            mask = fault.mask & ~idle[name] if name in idle else fault.mask
            if np.any(mask):
                column = int(np.argmax(mask.any(axis=(0, 1, 2))))
                own = mask[..., column : column + 1]
                value = np.broadcast_to(fault.value, np.broadcast_shapes(np.shape(fault.value), mask.shape))[
                    ..., column : column + 1
                ]
                message = fault.message.replace(
                    "{value}", units.number_text(value[np.broadcast_to(own, value.shape)][0])
                )
                run = zip(self.variations, rows[column // setup.axes.members], strict=False)
                inputs = ", ".join(f"{variation.label} {variation.text(figure)}" for variation, figure in run)
                fix = f"{fault.fix} Narrow the range, or vary related inputs together with applies_to and scale."
                years = steps_where(own, setup.axes.steps(fault.coefficients[0]))
                raise error(
                    fault.code, f"In the run with {inputs}: {message}", fix, coefficient=name, years=years
                )
