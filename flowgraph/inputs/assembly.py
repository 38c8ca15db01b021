"""Putting a study together from a file and its bases."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from flowgraph.findings import Finding, InputError, error, placed
from flowgraph.inputs import layers as keys
from flowgraph.inputs.binding import Setting
from flowgraph.inputs.links import check_unlinked, stated_links, unlinked_by
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import StudyKind
from flowgraph.model.graph import Graph

if TYPE_CHECKING:
    from flowgraph.study import Study


@dataclass
class Draft:
    """A study while its files are being read."""

    graph: Graph
    materials: list[str] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=dict)
    data: Any = None  # what the kind needs besides coefficients, such as hourly weather

    def label(self, axis: str, name: str) -> tuple[str, str]:
        """Add a region or the like, if it is new."""
        if name not in self.labels.setdefault(axis, []):
            self.labels[axis].append(name)
        return axis, name

    def ordered_labels(self, kind: StudyKind) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """The labels, in the kind's order of axes."""
        return tuple((axis, tuple(self.labels[axis])) for axis in kind.axes if axis in self.labels)


def read_section(
    kind: StudyKind,
    section: Section,
    draft: Draft,
    materials: dict[str, Section],
    labels: tuple[tuple[str, str], ...] = (),
) -> None:
    """Add a section's tables and coefficients, and then those of its `materials`."""
    coefficients, first = draft.graph.coefficients, len(draft.settings)
    by_material = {name: one for name, one in coefficients.items() if one.by_material}
    kind.read_first(section, draft, None)
    draft.settings += keys.stated_values(section, coefficients)
    for material, own in materials.items():
        own.allow((*kind.material_keys, *by_material))
        kind.read_first(own, draft, material)
        draft.settings += keys.stated_values(own, by_material, material=material)
    if labels:
        draft.settings[first:] = (setting.only_for(labels) for setting in draft.settings[first:])


def assemble(study: type[Study], layers: list[Section]) -> Study:
    """The study of a file and its bases, base first. A later statement overrides an earlier one."""
    kind, top, materials = study._kind, layers[-1], keys.material_sections(layers)
    named = {key for layer in layers for key in layer.data}
    named |= {str(c.data.get("set")) for layer in layers for c in layer.children("changes")}
    check_unlinked(layers)
    draft = kind.draft(layers)
    draft.graph, draft.materials = kind.graph_for(draft.graph, named), list(materials)
    for depth, layer in enumerate(layers):
        layer.allow((*keys.COMMON_KEYS, *kind.keys, *draft.graph.coefficients))
        read_section(
            kind, layer, draft, {name: own[depth] for name, own in materials.items() if depth in own}
        )
        kind.read_last(layer, draft)
        draft.settings += stated_links(layer, kind, draft.graph, draft.settings, unlinked_by(layers[depth:]))
        draft.graph = kind.graph_for(draft.graph, (setting.name for setting in draft.settings))
        draft.settings += keys.stated_changes(layer, draft.graph.coefficients, kind.axes, kind.presets)

    def last(key: str) -> Section:
        return next((layer for layer in reversed(layers) if key in layer.data), top)

    path, history = top.file.path.resolve(), last("keep_history").get("keep_history", bool, False)
    title = top.get("title", str, path.parent.name if path.stem == "study" else path.stem)
    years = last("years").get("years", int if kind.counts_years else list)
    years, extend = [1, years] if isinstance(years, int) else years, last("extend").get("extend", str)
    try:
        if kind.material_keys and not draft.materials:
            raise error(
                "missing-value",
                "It has no materials.",
                'Add one, such as [materials.glass] with mass = "a.csv".',
            )
        span = kind.span(draft) if history or years is None else years
        if span is None:
            raise error(
                "missing-value",
                "Its years are not known.",
                "Add years = 25." if kind.counts_years else "Add years = [first, last].",
            )
        made = study(draft.graph, years=span, materials=draft.materials, title=title, extend=extend)
        if history and years is not None:
            made = made.with_years(years, keep_history=True)
        caveats = [(layer, str(text)) for layer in layers for text in layer.get("caveats", list, [])]
        findings = [
            *top.record.findings,
            *(finding for table in top.record.tables for finding in table.findings),
        ]
        findings += [Finding("note", "caveat", text, file=layer.file.name) for layer, text in caveats]
        axes = replace(made._setup.axes, labels=draft.ordered_labels(kind))
        setup = made._setup.changed(
            draft.settings, axes=axes, findings=tuple(findings), digests=top.record.digests, data=draft.data
        )
    except InputError as problem:
        raise InputError(placed(problem, file=top.file.name)) from None
    plans = {key: last(key).child(key) for key in ("uncertainty", "sweep") if last(key).get(key, dict)}
    return made._with(
        setup, _plans={key: (section.data, section.file.name) for key, section in plans.items()}
    )
