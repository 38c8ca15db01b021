"""The process graph."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx

from flowgraph import limits
from flowgraph.findings import error, unknown
from flowgraph.model.coefficient import Coefficient
from flowgraph.model.node import Node
from flowgraph.model.substance import Substance

if TYPE_CHECKING:
    from flowgraph.pictures.diagram import Diagram
    from flowgraph.solver.plan import Plan


class Edge(NamedTuple):
    """A flow from an output of one node to an input of another, the way that matter moves."""

    source: str
    output: str
    target: str
    input: str
    substance: Substance

    @property
    def name(self) -> str:
        """``source.output``, which is also its name in results."""
        return f"{self.source}.{self.output}"

    def __str__(self) -> str:
        return f"{self.name} -> {self.target}.{self.input}"


@dataclass(frozen=True)
class EmissionFactors:
    """The carbon intensities of electricity and of fuel, by which every energy use in a graph emits."""

    grid: Coefficient
    fuel: Coefficient


class Graph:
    """Nodes and the edges between their ports. It never changes: its methods return changed copies.

    Parameters
    ----------
    edges
        Pairs ``("node.output", "node.input")``. The port can be left out where it is ``out``, ``in`` or
        the only one. An output has one edge; an input sums all of its edges.

    Attributes
    ----------
    network
        The frozen ``networkx.MultiDiGraph``. Its nodes have ``process`` and ``stage``; its edges are
        keyed by output and have ``input``, ``substance`` and ``unit``.
    """

    def __init__(
        self,
        nodes: Iterable[Node],
        edges: Iterable[tuple[str, str]] = (),
        *,
        emissions: EmissionFactors | None = None,
    ) -> None:
        nodes = list(nodes)
        limits.enforce(len(nodes), limits.NODES, "nodes", "Merge processes, or use the material axis.")
        self.emissions = emissions
        self.network = nx.MultiDiGraph()
        for node in nodes:
            if not isinstance(node, Node):
                raise error("wiring", f"{node!r} is not a node.", "Give instances of flowgraph.Node.")
            if node.name in self.network:
                raise error("wiring", "Two nodes have this name.", "Rename one of them.", node=node.name)
            self.network.add_node(node.name, process=node, stage=node.stage)
        taken: dict[tuple[str, str], str] = {}
        for start, end in edges:
            (source, output), (target, port) = self._port(start, "outputs"), self._port(end, "inputs")
            if (source, output) in taken:
                message = f"Its output '{output}' has edges to both '{taken[source, output]}' and '{target}'."
                raise error("wiring", message, "Divide the flow with a Split.", node=source)
            taken[source, output] = target
            substance = self.nodes[source].outputs[output]
            self.network.add_edge(
                source, target, output, input=port, substance=substance, unit=substance.unit
            )
        nx.freeze(self.network)

    @cached_property
    def _nodes(self) -> dict[str, Node]:
        return dict(self.network.nodes(data="process"))

    @property
    def nodes(self) -> Mapping[str, Node]:
        """The nodes by name."""
        return MappingProxyType(self._nodes)

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        """The edges."""
        return tuple(
            Edge(source, output, target, data["input"], data["substance"])
            for source, target, output, data in self.network.edges(keys=True, data=True)
        )

    @cached_property
    def _declarations(self) -> list[tuple[Coefficient, str]]:
        """Each use of a coefficient, and the node that makes it."""
        uses = [(coefficient, name) for name, node in self.nodes.items() for coefficient in node.declared]
        contents = {port.content for node in self.nodes.values() for port in node.ports.values()}
        shared = [*sorted(filter(None, contents), key=lambda content: content.name)]
        if self.emissions:
            shared += [self.emissions.grid, self.emissions.fuel]
        return uses + [(coefficient, "") for coefficient in shared]

    @cached_property
    def _coefficients(self) -> dict[str, Coefficient]:
        return {coefficient.name: coefficient for coefficient, _ in self._declarations}

    @property
    def coefficients(self) -> Mapping[str, Coefficient]:
        """The declarations of all its coefficients, by name."""
        return MappingProxyType(self._coefficients)

    @cached_property
    def _plan(self) -> Plan:
        from flowgraph.solver.plan import compile_graph

        return compile_graph(self)

    def _port(self, text: str, side: str) -> tuple[str, str]:
        name, port = (text, "") if text in self.nodes or "." not in text else text.rsplit(".", 1)
        if name not in self.nodes:
            raise unknown("node", name, self.nodes)
        ports = list(getattr(self.nodes[name], side))
        port = port or (ports[0] if len(ports) == 1 else side.removesuffix("puts"))
        if port not in ports:
            raise unknown(side[:-1], port, ports, node=name)
        return name, port

    def _changed(self, nodes: Iterable[Node], edges: Iterable[tuple[str, str]]) -> Graph:
        return Graph(nodes, edges, emissions=self.emissions)

    def _pairs(self) -> dict[str, str]:
        return {edge.name: f"{edge.target}.{edge.input}" for edge in self.edges}

    def add(self, *nodes: Node) -> Graph:
        """A copy with more nodes, not yet connected."""
        return self._changed([*self.nodes.values(), *nodes], self._pairs().items())

    def connect(self, output: str, target: str) -> Graph:
        """A copy in which `output` leads to `target`, in place of wherever it led before."""
        edges = {**self._pairs(), ".".join(self._port(output, "outputs")): target}
        return self._changed(self.nodes.values(), edges.items())

    def insert(self, node: Node, *, after: str, **outputs: str) -> Graph:
        """A copy with `node` on the edge that leaves the output `after`.

        Keywords say where the node's further outputs lead, as in ``loss="landfill"``. A node without a
        stage takes that of the node before it.
        """
        source, output = self._port(after, "outputs")
        edges = self._pairs()
        if not node.stage:
            node = copy.copy(node)
            node.stage = self.nodes[source].stage
        if f"{source}.{output}" in edges:
            free = [port for port in node.outputs if port not in outputs]
            edges[f"{node.name}.{free[0] if len(free) == 1 else 'out'}"] = edges[f"{source}.{output}"]
        edges[f"{source}.{output}"] = node.name
        edges.update({f"{node.name}.{port}": target for port, target in outputs.items()})
        return self._changed([*self.nodes.values(), node], edges.items())

    def replace(self, node: Node) -> Graph:
        """A copy with `node` in place of the node of the same name, on the same edges."""
        if node.name not in self.nodes:
            raise unknown("node", node.name, self.nodes)
        return self._changed({**self.nodes, node.name: node}.values(), self._pairs().items())

    def diagram(self, *, overview: bool = False, stage: str | None = None) -> Diagram:
        """The structure as a picture. `Study.diagram` can add coefficients, flows and findings."""
        from flowgraph.pictures.diagram import graph_diagram

        return graph_diagram(self, overview, stage)

    def _repr_svg_(self) -> str:
        return self.diagram()._repr_svg_()

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (list(self.nodes.values()), list(self._pairs().items()), self.emissions)

    def __repr__(self) -> str:
        return f"<Graph of {len(self.nodes)} nodes and {len(self.edges)} edges>"


def _rebuild(nodes: list[Node], edges: list[tuple[str, str]], emissions: EmissionFactors | None) -> Graph:
    return Graph(nodes, edges, emissions=emissions)
