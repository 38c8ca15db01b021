"""Flows of mass and energy through a graph of processes, year by year, with units checked."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names are imported on first use, so that `flowgraph --help` does not wait for numpy and pint.
_HOMES = {
    "findings": ("Finding", "InputError", "StudyWarning"),
    "batch.comparison": ("Comparison", "compare"),
    "batch.sampling": ("Samples",),
    "batch.sensitivity": ("Sensitivity",),
    "batch.sweep": ("Sweep",),
    "auditing": ("Audit",),
    "inputs.loading": ("load", "studies"),
    "inputs.series": ("Series",),
    "model.coefficient": ("Coefficient",),
    "model.graph": ("Graph",),
    "model.kinds": ("Conversion", "Process", "Sink", "Source", "Split", "Yield"),
    "model.node": ("Fault", "Intensity", "Node", "Rule"),
    "model.stocks": ("CohortStock", "Stock", "SupplyStock"),
    "model.substance": ("Substance",),
    "outputs.result": ("Result",),
    "outputs.saving": ("load_result",),
    "pictures.diagram": ("Diagram",),
    "pictures.sankey": ("Sankey",),
    "plugins": ("Model",),
    "solver.step": ("Step",),
    "study": ("Study",),
    "units": ("quantity",),
}

if TYPE_CHECKING:
    from flowgraph.auditing import Audit
    from flowgraph.batch.comparison import Comparison, compare
    from flowgraph.batch.sampling import Samples
    from flowgraph.batch.sensitivity import Sensitivity
    from flowgraph.batch.sweep import Sweep
    from flowgraph.findings import Finding, InputError, StudyWarning
    from flowgraph.inputs.loading import load, studies
    from flowgraph.inputs.series import Series
    from flowgraph.model.coefficient import Coefficient
    from flowgraph.model.graph import Graph
    from flowgraph.model.kinds import Conversion, Process, Sink, Source, Split, Yield
    from flowgraph.model.node import Fault, Intensity, Node, Rule
    from flowgraph.model.stocks import CohortStock, Stock, SupplyStock
    from flowgraph.model.substance import Substance
    from flowgraph.outputs.result import Result
    from flowgraph.outputs.saving import load_result
    from flowgraph.pictures.diagram import Diagram
    from flowgraph.pictures.sankey import Sankey
    from flowgraph.plugins import Model
    from flowgraph.solver.step import Step
    from flowgraph.study import Study
    from flowgraph.units import quantity

__all__ = [
    "Audit",
    "Coefficient",
    "CohortStock",
    "Comparison",
    "Conversion",
    "Diagram",
    "Fault",
    "Finding",
    "Graph",
    "InputError",
    "Intensity",
    "Model",
    "Node",
    "Process",
    "Result",
    "Rule",
    "Samples",
    "Sankey",
    "Sensitivity",
    "Series",
    "Sink",
    "Source",
    "Split",
    "Step",
    "Stock",
    "Study",
    "StudyWarning",
    "Substance",
    "SupplyStock",
    "Sweep",
    "Yield",
    "compare",
    "load",
    "load_result",
    "quantity",
    "studies",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("pv-flowgraph")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"flowgraph.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'flowgraph' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
