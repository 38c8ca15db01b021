"""A diagram of a graph, and its rendering with the Graphviz that pygraphviz carries."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowgraph import limits
from flowgraph.findings import error, unknown
from flowgraph.model.graph import Graph
from flowgraph.outputs.files import write_file
from flowgraph.pictures import notations, scene
from flowgraph.pictures.selection import Selection
from flowgraph.pictures.style import suffix_of

if TYPE_CHECKING:
    from flowgraph.outputs.result import Result
    from flowgraph.study import Study

_NOTATIONS = {".dot": notations.dot, ".mmd": notations.mermaid, ".graphml": notations.graphml}
_DRAW = """
import sys, pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
if sys.argv[1] == "png":
    graph.graph_attr.update(dpi="130", size="60,60")  # a bitmap's sides are limited
sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog="dot"))
"""
_VIEWS = ("structure", "coefficients", "flows")


class Diagram:
    """A picture of a graph, from `Study.diagram` or `Graph.diagram`. A notebook shows it as it is."""

    _suffixes = (".svg", ".png", ".pdf", *_NOTATIONS)

    def __init__(self, shown: scene.Scene) -> None:
        self._scene = shown

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it in the format of the suffix: .svg, .png, .pdf, .dot, .mmd (Mermaid) or .graphml."""
        write_file(path, self._render(suffix_of(path, self._suffixes)))

    def _render(self, suffix: str) -> bytes:
        if suffix in _NOTATIONS:
            return _NOTATIONS[suffix](self._scene).encode()
        return _graphviz(notations.dot(self._scene), suffix[1:])

    def _repr_svg_(self) -> str:
        text = self._render(".svg").decode()
        return text[text.index("<svg") :]


def _font_settings(folder: str) -> dict[str, str]:
    """An environment that offers Graphviz matplotlib's DejaVu too, since a bare Linux machine has no fonts."""
    matplotlib = find_spec("matplotlib")
    if sys.platform != "linux" or not (matplotlib and matplotlib.origin):
        return {}
    bundled = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"
    fonts = (bundled, "/usr/share/fonts", "/usr/local/share/fonts", "~/.fonts", "~/.local/share/fonts")
    entries = "".join(f"<dir>{escape(str(path))}</dir>" for path in fonts)
    settings = Path(folder) / "fonts.conf"
    settings.write_text(
        f'<fontconfig>{entries}<cachedir prefix="xdg">fontconfig</cachedir></fontconfig>', "utf-8"
    )
    return {"FONTCONFIG_FILE": str(settings)}


def _graphviz(source: str, format: str) -> bytes:
    """Lay out and draw in a process of its own: the C libraries print, and cannot be interrupted."""
    fix = "Draw the overview or one stage, or save it as .dot."
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                [sys.executable, "-P", "-c", _DRAW, format],
                input=source.encode(),
                capture_output=True,
                timeout=limits.LAYOUT_SECONDS,
                env={**_font_settings(folder), **os.environ},
            )
        except subprocess.TimeoutExpired:
            raise error("limit", f"The layout takes more than {limits.LAYOUT_SECONDS} s.", fix) from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise error("usage", f"Graphviz could not draw it: {cause}", fix)
    return done.stdout


def _narrowed(shown: scene.Scene, graph: Graph, overview: bool, stage: str | None) -> scene.Scene:
    if overview and stage:
        raise error("usage", "An overview shows all stages.", "Ask for the overview or for one stage.")
    return scene.collapsed(shown, graph) if overview else scene.one_stage(shown, stage) if stage else shown


def graph_diagram(graph: Graph, overview: bool, stage: str | None) -> Diagram:
    """See `Graph.diagram`."""
    return Diagram(_narrowed(scene.structure(graph), graph, overview, stage))


def study_diagram(
    study: Study,
    show: str,
    overview: bool = False,
    stage: str | None = None,
    material: str | None = None,
    years: Any = None,
    findings: bool = False,
    result: Result | None = None,
) -> Diagram:
    """See `Study.diagram`. A `result` that is at hand saves a run."""
    if show not in _VIEWS:
        raise unknown("view", show, _VIEWS)
    if show == "coefficients" and overview:
        raise error("usage", "An overview has no room for coefficients.", "Draw one stage instead.")
    shown, selection = (
        scene.structure(study.graph),
        Selection(study._setup.axes.reported, material, years, {}),
    )
    shown.title = (
        study.title
        if show == "structure"
        else f"{study.title}\n{show.capitalize()}: {selection}".removesuffix(": ")
    )
    if show == "coefficients":
        scene.add_coefficients(shown, study, selection)
    elif show == "flows":
        scene.add_flows(shown, result or study.run(), selection)
    if findings:
        scene.add_findings(shown, study.graph, study.audit())
    shown = _narrowed(shown, study.graph, overview, stage)
    scene.add_links(shown, study, overview)
    return Diagram(shown)
