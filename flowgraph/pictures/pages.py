"""HTML: the report, the Sankey page, and what notebooks show. Templates escape all text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from flowgraph import units
from flowgraph.auditing import Audit, all_unit_rows
from flowgraph.findings import year_runs
from flowgraph.inputs.loading import kind_of
from flowgraph.outputs.text import label, printed, summary_tables
from flowgraph.pictures.charts import Chart
from flowgraph.pictures.diagram import study_diagram
from flowgraph.pictures.recipes import result_chart
from flowgraph.pictures.sankey import Sankey, default_quantity
from flowgraph.pictures.selection import Selection
from flowgraph.pictures.style import words

if TYPE_CHECKING:
    from flowgraph.outputs.result import Result
    from flowgraph.study import Study

# Graphviz takes minutes over thousands of nodes, and nobody reads the picture.
MOST_NODES_DRAWN = 300
MOST_MATERIALS_DRAWN = 20
MOST_ROWS_SHOWN = 60


@cache
def _templates() -> Environment:
    loader = PackageLoader("flowgraph.pictures")
    return Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


def fragment(macro: str, *arguments: Any) -> str:
    """One of the parts that pages are made of, by itself."""
    return str(getattr(_templates().get_template("parts.html").module, macro)(*arguments))


def page(title: str, subtitle: str, sections: Iterable[Mapping[str, Any]]) -> str:
    """A page that needs no network. A section has a heading and any of the blocks in ``page.html``."""
    sections = list(sections)
    script = ""
    if any(section.get("charts") for section in sections):
        from plotly.offline import get_plotlyjs

        script = Markup(get_plotlyjs())
    return (
        _templates()
        .get_template("page.html")
        .render(title=title, subtitle=subtitle, sections=sections, plotly=script)
    )


def charts_section(heading: str, charts: Iterable[Chart | list[Chart]]) -> dict[str, Any]:
    """A section of charts. A list is one chart by year and the same cumulative, which a switch swaps."""
    views = ([chart] if isinstance(chart, Chart) else chart for chart in charts)
    return {"heading": heading, "charts": [[view.plotly() for view in chart] for chart in views]}


def study_html(study: Study) -> str:
    """A study at a glance."""
    rows = [
        ["years", year_runs(study.years)],
        ["graph", repr(study.graph).strip("<>").removeprefix("Graph of ")],
    ]
    rows += [["materials", ", ".join(study.materials)]] * bool(study.materials)
    rows += [
        [axis, ", ".join(names[:12]) + ", ..." * (len(names) > 12)] for axis, names in study.labels.items()
    ]
    rows += [["change", change] for change in study._setup.changes]
    return fragment("titled", study.title, [{"rows": rows, "text": 2}])


def result_html(result: Result) -> str:
    """A result's headline figures."""
    by_material, others = summary_tables(result)
    tables = [{"header": by_material[0], "rows": by_material[1:]}] if by_material else []
    return fragment("titled", f"{result._about.title}. {result._about.heading}", [*tables, {"rows": others}])


def grid_tables(result: Result) -> list[dict[str, Any]]:
    """The kind's own tables, where they are short enough to read."""
    tables = []
    for grid in (
        grid
        for grid in result._store.grids.values()
        if len(grid.rows) <= MOST_ROWS_SHOWN and len(grid.columns) <= 15
    ):
        first = f"{grid.description}, in {units.pretty(grid.unit)}" if grid.unit else grid.description
        rows = [[key, *map(units.number_text, row)] for key, row in zip(grid.rows, grid.values, strict=True)]
        tables.append({"header": [first, *map(words, grid.columns)], "rows": rows})
    return tables


def _sankeys(result: Result, first: str, selection: Selection) -> dict[str, Markup]:
    choices: dict[str, Markup] = {}
    for of in dict.fromkeys([first, "energy"] if first != "energy" else [first, default_quantity(result)]):
        for material in dict.fromkeys([selection.material, None, *result.materials[:MOST_MATERIALS_DRAWN]]):
            sankey = Sankey(
                result, of, Selection(selection.axes, material, selection.years, selection.labels)
            )
            if sankey._flows or not choices:
                name = f"{of.capitalize()}: {words(material) if material else 'all'}"
                choices[name] = Markup(sankey._repr_svg_())
    return choices


def sankey_html(result: Result, first: str, selection: Selection) -> str:
    """A page of Sankeys, which opens on the one that was asked for."""
    section = {"heading": "Sankey", "pictures": _sankeys(result, first, selection)}
    return page(result._about.title, "Point at a band for its amount.", [section])


def _chart_sections(result: Result) -> Iterable[dict[str, Any]]:
    kind, outputs = kind_of(result), result._about.outputs
    sections = dict(
        kind.sections
        or {"Totals by year": tuple(name for name in result._about.summary if name in outputs)[:12]}
    )
    for heading, names in sections.items():
        charts: list[list[Chart]] = []
        for name in (name for name in names if name in kind.charts or name in outputs):
            if callable(recipe := kind.charts.get(name)):
                charts.append([recipe(result)])
                continue
            parts = recipe.series.values() if recipe else [name]
            level = any(part in outputs and outputs[part].is_level for part in parts)
            views = [False] if level else [False, True]
            charts.append(
                [result_chart(result, name, None, cumulative, "material", {}) for cumulative in views]
            )
        if charts:
            yield charts_section(heading, charts)
    for axis, _ in result._about.axes.labels:
        names = tuple(
            name for name in result._about.summary if name in outputs and not outputs[name].is_level
        )[:2]
        views_by: Any = (
            [result_chart(result, name, None, view, axis, {}) for view in (False, True)] for name in names
        )
        yield charts_section(f"By {axis}", views_by)


def provenance_section(provenance: Mapping[str, Any]) -> dict[str, Any]:
    """What a result was made from."""
    rows = [
        ["pv-flowgraph", provenance["version"]],
        *(["change", change] for change in provenance["changes"]),
    ]
    rows += [["seed", provenance["seed"]]] * (provenance["seed"] is not None)
    rows += [*map(list, provenance["inputs"].items()), ["graph and values", provenance["model"]]]
    varied = [list(pair) for pair in provenance.get("varied", {}).items()]
    folded = {"What was varied": {"rows": varied, "text": 2}} if varied else {}
    return {"heading": "Inputs and sources", "tables": [{"rows": rows, "text": 2}], "folded": folded}


def report_html(result: Result) -> str:
    """The report of a run. One that was loaded from files has no graph, and so no diagrams."""
    about, study = result._about, result._study
    by_material = summary_tables(result)[0]
    figures = [
        {
            "name": name,
            "label": label(result, name),
            "text": units.readable(value, unit),
            "value": value,
            "unit": unit,
        }
        for name, (value, unit) in about.summary.items()
        if name in printed(result)
    ]
    tables = [{"header": by_material[0], "rows": by_material[1:]}] if by_material else []
    sections = [
        {"heading": "Headline figures", "figures": figures, "tables": tables},
        *_chart_sections(result),
    ]
    if own := grid_tables(result):
        sections.append({"heading": "Tables", "tables": own})
    inputs = provenance_section(about.provenance)
    if study and len(study.graph.nodes) <= MOST_NODES_DRAWN:
        if first := default_quantity(result):
            sections.append(
                {
                    "heading": "Sankey",
                    "pictures": _sankeys(result, first, Selection(about.axes, None, None, {})),
                }
            )
        views: dict[str, dict[str, Any]] = {"Overview": {"overview": True}, "Every process": {}}
        if len({node.stage for node in study.graph.nodes.values()} - {""}) < 2:
            del views["Overview"]
        pictures = {
            name: Markup(study_diagram(study, "flows", findings=True, result=result, **view)._repr_svg_())
            for name, view in views.items()
        }
        sections.append({"heading": "Graph", "pictures": pictures})
    if study:
        rows = [[row[0], row[1], row.written, row.source] for row in all_unit_rows(study._setup)]
        header = ["coefficient", "for", "as given", "source"]
        inputs["folded"] = {"Every coefficient, with its source": {"header": header, "rows": rows, "text": 4}}
    residual = max(about.balance.values(), default=0.0)
    note = f"Every node balances for each material and year; the largest relative residual is {residual:.0e}."
    sections += [{"heading": "Audit", "note": note, "audit": Audit(about.findings)}, inputs]
    return page(about.title, about.heading, sections)
