"""Links: one study's results as another's coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from flowgraph.findings import InputError, error, placed
from flowgraph.inputs.binding import Setting
from flowgraph.inputs.layers import checked_span
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import StudyKind
from flowgraph.model.graph import Graph

if TYPE_CHECKING:
    from flowgraph.study import Study


def link_settings(
    giver: Study,
    kind: StudyKind,
    graph: Graph,
    start: Any,
    end: Any,
    years: range,
    earlier: Iterable[Setting],
    **place: Any,
) -> list[Setting]:
    """Run `giver`, and set what it offers on the coefficients of `graph`."""
    offers = giver._kind.offers(giver.run())
    graph = kind.graph_for(graph, offers)
    if not offers.keys() & graph.coefficients.keys():
        message = f"'{giver.title}' gives {', '.join(offers) or 'nothing'}, which this study has no use for."
        raise error("usage", message, "Link a study of another kind.")
    start, end = checked_span(start, end, years, "")
    taken = {name: graph.coefficients[name].follows == "age" for name in offers if name in graph.coefficients}
    by_cohort = any(graph.coefficients[name].follows == "install" for name in taken)
    if (start, end) != (None, None) and any(taken.values()) and not by_cohort:
        message = f"'{giver.title}' gives curves by age, which hold for all cohorts."
        raise error("usage", message, "Leave out start and end, or link it to one technology.")
    linked = (s for s in earlier if s.preset.startswith("link") and s.labels == place["labels"])
    if (start, end) != (None, None) and any(taken.get(setting.name) for setting in linked):
        message = f"'{giver.title}' would replace the curves by age of an earlier link, in all cohorts."
        raise error("usage", message, "Give each link its own technology.")
    origin = {"is_change": True, "preset": f"link to '{giver.title}'", **place}
    return [
        Setting(name, offers[name], "set", *((None, None) if by_age else (start, end)), **origin)
        for name, by_age in taken.items()
    ]


def stated_links(layer: Section, kind: StudyKind, graph: Graph, earlier: list[Setting]) -> Iterator[Setting]:
    """The ``[[links]]`` of a study file."""
    from flowgraph.inputs.loading import load_part

    for section in layer.children("links"):
        section.allow(("study", "start", "end", *kind.axes))
        giver = load_part(section, section.require("study", str))
        labels = tuple((axis, section.get(axis, str)) for axis in kind.axes if axis in section.data)
        span = section.get("start", int), section.get("end", int)
        try:
            yield from link_settings(
                giver, kind, graph, *span, range(10_000), earlier, labels=labels, file=layer.file.name
            )
        except InputError as problem:
            raise InputError(placed(problem, file=layer.file.name)) from None
        layer.record.digests.update(giver._setup.digests)
