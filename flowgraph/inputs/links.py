"""Links: one study's results as another's coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from flowgraph.findings import Finding, InputError, error, placed, unknown
from flowgraph.inputs.binding import Setting
from flowgraph.inputs.layers import checked_span
from flowgraph.inputs.series import Series
from flowgraph.inputs.studyfile import Section
from flowgraph.kind import Offer, StudyKind
from flowgraph.model.graph import Graph

if TYPE_CHECKING:
    from flowgraph.outputs.result import Result
    from flowgraph.study import Study


@dataclass(frozen=True, eq=False)
class Link:
    """A study that has been run, and what it offers."""

    name: str
    giver: Study
    result: Result
    offers: Mapping[str, Offer]

    @classmethod
    def to(cls, giver: Study, name: str | None) -> Link:
        """Run the giver. Its findings are reported by the study that links to it."""
        result = giver._run()
        return cls(name or giver._kind.name, giver, result, giver._kind.offers(result._evaluation("Linking")))

    def through(self, findings: Iterable[Finding]) -> list[Finding]:
        """Findings of the giver, as those of the study that links to it."""
        return _through(self.name, findings)

    def settings(
        self,
        kind: StudyKind,
        graph: Graph,
        span: tuple[Any, Any],
        years: range,
        earlier: Iterable[Setting],
        **place: Any,
    ) -> list[Setting]:
        """The offers that a study has a coefficient for. Curves by age take no `span`."""
        declared, title = kind.graph_for(graph, self.offers).coefficients, self.giver.title
        follows = {name: declared[name].follows for name in self.offers if name in declared}
        if not follows:
            message = (
                f"'{title}' gives {', '.join(self.offers) or 'nothing'}, which this study has no use for."
            )
            raise error("usage", message, "Link a study of another kind.")
        span, curves = checked_span(*span, years, ""), {name for name in follows if follows[name] == "age"}
        if span != (None, None) and curves and "install" not in follows.values():
            message = f"'{title}' gives curves by age, which hold for all cohorts."
            raise error("usage", message, "Leave out start and end, or link it to one technology.")
        if span != (None, None) and any(
            s.link and s.name in curves and s.labels == place["labels"] for s in earlier
        ):
            message = f"'{title}' would replace the curves by age of an earlier link, in all cohorts."
            raise error("usage", message, "Give each link its own technology.")
        origin = {"is_change": True, "preset": f"link '{self.name}' to '{title}'", "link": self, **place}
        return [
            Setting(
                name, _value(self.offers[name]), "set", *((None, None) if name in curves else span), **origin
            )
            for name in follows
        ]


def _value(offer: Offer) -> Any:
    figures = np.atleast_2d(offer.figures)[:, 0]
    if len(figures) == 1:
        return f"{figures[0]} {offer.unit}"
    return Series(enumerate(figures, offer.first), offer.unit)


def _through(name: str, findings: Iterable[Finding]) -> list[Finding]:
    return [replace(finding, message=f"In the link '{name}': {finding.message}") for finding in findings]


def unlinked_by(layers: Iterable[Section]) -> list[Any]:
    """The names of the links that these files switch off."""
    return [name for layer in layers for name in layer.get("unlink", list, [])]


def check_unlinked(layers: list[Section]) -> None:
    """Refuse to switch off a link that no file has named."""
    for depth, layer in enumerate(layers, 1):
        named = [link.get("name", str) for earlier in layers[:depth] for link in earlier.children("links")]
        for name in (name for name in unlinked_by([layer]) if name not in named):
            raise unknown("link with the name", str(name), filter(None, named), file=layer.file.name)


def stated_links(
    layer: Section, kind: StudyKind, graph: Graph, earlier: list[Setting], off: list[Any]
) -> Iterator[Setting]:
    """The ``[[links]]`` of a study file. Faults in a giver's figures are left for the audit."""
    from flowgraph.inputs.loading import load_part

    for section in layer.children("links"):
        section.allow(("name", "study", "start", "end", *kind.axes))
        if section.get("name", str) in off:
            continue
        inline = isinstance(section.data.get("study"), dict)
        giver = load_part(section, section.child("study") if inline else section.require("study", str))
        name = section.get("name", str, giver._kind.name)
        try:
            link = Link.to(giver, name)
        except InputError as problem:
            layer.record.findings += _through(name, problem.findings)
            continue
        labels = tuple((axis, section.get(axis, str)) for axis in kind.axes if axis in section.data)
        span = section.get("start", int), section.get("end", int)
        try:
            yield from link.settings(
                kind, graph, span, range(10_000), earlier, labels=labels, file=layer.file.name
            )
        except InputError as problem:
            raise InputError(placed(problem, file=layer.file.name)) from None
        layer.record.digests.update(giver._setup.digests)
