"""What sets one kind of study apart from another."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from flowgraph.findings import Finding, year_runs
from flowgraph.model.arrays import Array
from flowgraph.model.graph import Graph
from flowgraph.outputs.catalogue import Output, Total, general_totals

if TYPE_CHECKING:
    from flowgraph.auditing import Audit
    from flowgraph.batch.sampling import Samples
    from flowgraph.inputs.assembly import Draft
    from flowgraph.inputs.binding import Axes, Bound
    from flowgraph.inputs.studyfile import Section
    from flowgraph.inputs.text import File
    from flowgraph.model.node import Fault
    from flowgraph.outputs.evaluation import Evaluation
    from flowgraph.outputs.formats import Rows
    from flowgraph.outputs.result import Result
    from flowgraph.outputs.stores import Grid
    from flowgraph.pictures.charts import Chart
    from flowgraph.pictures.recipes import Recipe

Figures = dict[str, tuple[Array, str]]


class Offer(NamedTuple):
    """Figures by run, or by (step, run), where the steps are years or ages from `first`.

    `formula` says how they come about, in the names of the giver's results.
    """

    figures: Any
    unit: str
    formula: str
    first: int = 0


class StudyKind:
    """The behaviour of a bare graph. A kind of study overrides what it needs."""

    name: ClassVar[str] = "graph"
    whole: ClassVar[str] = "shared"  # the column for what belongs to no one material
    keys: ClassVar[tuple[str, ...]] = ()  # further keys of its study files
    material_keys: ClassVar[tuple[str, ...]] = ()
    axes: ClassVar[tuple[str, ...]] = ()  # the labelled axes that its studies may have
    counts_years: ClassVar[bool] = False  # its years run from 1, and a study file gives their number
    runs_at_once: ClassVar[int] = 0  # in a batch; by default, as many as suit the cache
    own_draws: ClassVar[Mapping[str, Any]] = {}  # what every sample draws, as in [uncertainty]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    charts: ClassVar[Mapping[str, Recipe | Callable[[Result], Chart]]] = {}
    sample_charts: ClassVar[Mapping[str, Callable[[Samples], Chart]]] = {}
    sections: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # the report's headings, and the charts of each

    # Reading

    def draft(self, layers: list[Section]) -> Draft:
        """The graph that a study file and its bases start from, and any settings that come with it."""
        raise NotImplementedError

    def read_first(self, section: Section, draft: Draft, material: str | None) -> None:
        """Add what the kind's own keys in a section say. The section's coefficients then override it."""

    def read_last(self, layer: Section, draft: Draft) -> None:
        """Add what overrides a file's coefficients and materials, though not its changes."""

    def span(self, draft: Draft) -> tuple[int, int] | None:
        """The years of a study file that does not state them."""
        return None

    def graph_for(self, graph: Graph, names: Iterable[str]) -> Graph:
        """The graph on which coefficients of these names can be set."""
        return graph

    def audit_table(self, file: File, **options: str | None) -> Audit | None:
        """The audit of one table alone, if it is one of this kind's."""
        return None

    # Checking

    def idle(self, graph: Graph, values: Mapping[str, Array]) -> dict[str, np.ndarray]:
        """For some coefficients, where their figures cannot affect any result and so need not be valid."""
        return {}

    def check(self, bounds: Mapping[str, Bound], axes: Axes, data: Any) -> Iterable[Fault]:
        """Faults that no one node can see."""
        return ()

    def check_batch(
        self, values: Mapping[str, Array], varied: Mapping[str, Any], axes: Axes, data: Any
    ) -> Iterable[Fault]:
        """The same for a batch, in which the coefficients in `varied` differ from the checked study's."""
        return ()

    def reconcile(self, values: dict[str, Array], drawn: Mapping[str, np.ndarray], axes: Axes) -> None:
        """Restore sums across members after random draws. `drawn` says which figures were drawn."""

    # Solving

    def for_run(self, data: Any, seed: int, workers: Any, progress: Any) -> Any:
        """The `Draft`'s data for one run, for a kind whose runs are random or long."""
        return data

    def simulate(self, values: Mapping[str, Array], axes: Axes, data: Any) -> Mapping[str, Any]:
        """For a model in steps finer than a year: the flows of its `Simulated` nodes, as ``"node.port"``.

        `data` is that of its `Draft`. Anything further that it returns is in ``evaluation.solution.values``.
        """
        return {}

    # Reporting

    def totals(self, graph: Graph, outputs: dict[str, Output]) -> Iterable[Total]:
        """The named sums that its results have."""
        return general_totals(graph, outputs)

    def metrics(self, evaluation: Evaluation, figures: Figures) -> Figures:
        """Further headline figures, such as ratios. One that is NaN is left out."""
        return {}

    def label(self, name: str) -> str:
        """A headline figure's name for a reader."""
        return name.replace("_", " ")

    def is_minor(self, name: str) -> bool:
        """Whether a headline figure is left out where they are printed."""
        return False

    def details(self, evaluation: Evaluation) -> Figures:
        """Figures that a sample keeps for each run, besides the headline ones."""
        return {}

    def grids(self, evaluation: Evaluation) -> dict[str, Grid]:
        """Tables that are not years by materials."""
        return {}

    def sample_tables(self, samples: Samples) -> dict[str, Rows]:
        """Further tables of a sample."""
        return {}

    def heading(self, years: range) -> str:
        """What the headline figures are figures of."""
        return f"Totals over {year_runs(years)}"

    def offers(self, evaluation: Evaluation) -> dict[str, Offer]:
        """What it gives a study that links to it, by the coefficient that takes each."""
        return {}

    def distribution(self, values: Mapping[str, Array]) -> str:
        """The distribution of a value that is given as low, nominal and high, unless it names its own."""
        return "pert"

    def remarks(self, evaluation: Evaluation) -> Iterable[Finding]:
        """Warnings about a solution."""
        return ()

    def exporters(self) -> Mapping[str, Callable[[Result, Path], None]]:
        """Further formats, each with the function that writes a result into a folder."""
        return {}
