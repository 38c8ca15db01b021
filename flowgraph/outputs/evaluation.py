"""The figures of a catalogue's outputs, for one solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flowgraph import units
from flowgraph.model.arrays import MATERIAL, YEAR, ZERO, Array, add_up, stretch, total
from flowgraph.outputs.catalogue import Charge, Output, Total
from flowgraph.solver.solution import Solution


class Amounts(NamedTuple):
    """An output's part that belongs to materials and its part that does not; None where it has none."""

    by_material: Array | None
    whole: Array | None


class Evaluation:
    """Works out each output once."""

    def __init__(self, solution: Solution, outputs: Mapping[str, Output]) -> None:
        self.solution, self.outputs = solution, outputs
        self._amounts: dict[tuple[str, str], Amounts] = {}

    def amounts(self, name: str, unit: str) -> Amounts:
        """An output, or the flow at a port, in `unit`; by its content if that is what `unit` measures."""
        if (name, unit) not in self._amounts:
            output = self.outputs.get(name)
            if isinstance(output, Total):
                parts = [self.amounts(part, unit) for part in output.parts]
                sides = [[part[side] for part in parts if part[side] is not None] for side in (0, 1)]
                amounts = Amounts(*(add_up(side) if side else None for side in sides))
            elif isinstance(output, Charge):
                amounts = _placed(self._charge(output), output.unit, unit, output.by_material)
            else:
                amounts = self._port(name, unit)
            self._amounts[name, unit] = amounts
        return self._amounts[name, unit]

    def _port(self, name: str, unit: str) -> Amounts:
        node, port = name.rsplit(".", 1)
        substance = self.solution.plan.wirings[node].ports[port]
        if substance.content and not units.same_dimension(substance.unit, unit):
            mass = self.solution.at_port(node, port, content=True)
            return _placed(mass, substance.content_unit, unit, substance.content.by_material)
        return _placed(self.solution.at_port(node, port), substance.unit, unit, substance.has_materials)

    def _charge(self, charge: Charge) -> Array:
        solution = self.solution
        intensity, *others = charge.factors
        if not solution.values[intensity.name].any():
            return ZERO
        factor = charge.scale * (1 - solution.values[charge.complement.name] if charge.complement else 1.0)
        for other in others:
            factor = factor * solution.values[other.name]
        yearly, by_cohort = [], []
        for node, port in charge.ports:
            wiring = solution.plan.wirings[node]
            if intensity.follows == "install" and wiring.ports[port].by_cohort:
                weights = solution.frame.by_cohort(intensity.name)
                by_cohort += [total(solution.flows[flow], weights) * factor for flow in wiring.flows[port]]
            else:
                yearly.append(solution.at_port(node, port))
        if (flow := add_up(yearly)) is not ZERO:
            by_cohort.append(flow * (factor * solution.values[intensity.name]))
        return add_up(by_cohort)

    def headline(self, output: Output) -> Array:
        """An output as one figure for each member of the batch: its sum over the years, or its last year."""
        if isinstance(output, Total):
            parts = [self.amounts(part, self._own_unit(part, output.unit)) for part in output.parts]
            scales = [
                units.convert(1.0, self._own_unit(part, output.unit), output.unit) for part in output.parts
            ]
        else:
            parts, scales = [self.amounts(output.name, output.unit)], [1.0]
        figure = np.zeros(1)
        for amounts, scale in zip(parts, scales, strict=True):
            for array, columns in zip(amounts, (max(len(self.solution.materials), 1), 1), strict=True):
                if array is not None and array is not ZERO:
                    array = (
                        array[-1:]
                        if output.summary == "last"
                        else stretch(array, YEAR, len(self.solution.years))
                    )
                    figure = figure + scale * stretch(array, MATERIAL, columns).sum(axis=(0, 1, 2))
        return figure

    def _own_unit(self, part: str, unit: str) -> str:
        """The unit in which a part is at hand without being converted."""
        if isinstance(self.outputs.get(part), Charge | Total):
            return self.outputs[part].unit
        node, port = part.rsplit(".", 1)
        substance = self.solution.plan.wirings[node].ports[port]
        return substance.unit if units.same_dimension(substance.unit, unit) else substance.content_unit


def _placed(array: Array, given: str, wanted: str, by_material: bool) -> Amounts:
    array = array if array is ZERO else units.convert(array, given, wanted)
    return Amounts(array, None) if by_material else Amounts(None, array)
