"""Finding studies and study kinds through entry points, and reading a study with its bases."""

from __future__ import annotations

import os
import tomllib
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TYPE_CHECKING

from flowgraph import limits
from flowgraph.findings import error, suggest, unknown
from flowgraph.inputs.assembly import assemble
from flowgraph.inputs.studyfile import Record, Section, read_study_file
from flowgraph.inputs.text import File
from flowgraph.kind import StudyKind
from flowgraph.plugins import Model, ModelKind

if TYPE_CHECKING:
    from flowgraph.auditing import Audit
    from flowgraph.outputs.result import Result
    from flowgraph.study import Study


@cache
def _plugins(group: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=f"flowgraph.{group}")}


@cache
def _study_class(name: str) -> type[Study]:
    from flowgraph.study import Study

    found = _plugins("kinds")[name].load()
    if isinstance(found, type) and issubclass(found, Model):
        return type(found.__name__, (Study,), {"_kind": ModelKind(name, found())})
    if not (isinstance(found, type) and issubclass(found, Study)):
        raise error(
            "wiring", f"The kind of study '{name}' is not a model.", "Name a subclass of flowgraph.Model."
        )
    return found


def study_kinds() -> dict[str, type[Study]]:
    """Every installed kind of study."""
    return {name: _study_class(name) for name in _plugins("kinds")}


def kind_of(result: Result) -> StudyKind:
    """The kind of the study behind a result, also one that was loaded from files."""
    name = result._about.kind
    study = result._study or (_study_class(name) if name in _plugins("kinds") else None)
    return study._kind if study else StudyKind()


def built_in(name: str) -> File:
    """The file of a built-in study."""
    if name not in _plugins("studies"):
        raise unknown("built-in study", name, _plugins("studies"))
    path = Path(_plugins("studies")[name].load())
    return File(path, path.name)


def studies() -> dict[str, str]:
    """The names of the built-in studies, each with its title."""
    texts = {name: built_in(name).path.read_text("utf-8") for name in sorted(_plugins("studies"))}
    return {name: tomllib.loads(text).get("title", "") for name, text in texts.items()}


def _locate(study: str | os.PathLike[str], beside: File | None = None) -> File:
    name = os.fspath(study)
    # A built-in name comes first, so that what it means never depends on the working directory.
    if isinstance(study, str) and name in _plugins("studies"):
        return built_in(name)
    file = beside.beside(name) if beside else File(Path(name), name)
    if os.path.isdir(file.path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return File(file.path / "study.toml", f"{file.name.rstrip('/')}/study.toml")
    if not file.path.suffix and not os.path.exists(file.path):  # noqa: PTH110
        message = f"There is no built-in study or study file '{name}'."
        raise error(
            "unknown-name", message, suggest(name, _plugins("studies")), file=beside.name if beside else ""
        )
    return file


def load(study: str | os.PathLike[str]) -> Study:
    """Load a built-in study by name, or a study file, or a folder that holds ``study.toml``.

    A file that cannot be made sense of raises `InputError`. Faults in its figures do not: `Study.audit`
    lists them all, and `Study.run` stops on them.
    """
    return _load(_locate(study), Record())


def load_part(section: Section, name: str | Section) -> Study:
    """The study that a section of a study file names, such as a technology's base, or holds as a table."""
    within = (*section.record.within, section.file.path.resolve())
    if isinstance(name, Section):
        limits.enforce(
            len(within), limits.BASE_DEPTH, "studies within studies", "Merge some.", file=name.file.name
        )
        return _with_bases(Section(name.data, name.file, Record(within=within), name.path))
    file = _locate(name, section.file)
    if file.path.resolve() in within:
        raise section.error("usage", f"Its base '{name}' leads back to itself.", "Name another study.")
    limits.enforce(len(within), limits.BASE_DEPTH, "studies within studies", "Merge some.", file=file.name)
    return _load(file, Record(within=within))


def _load(first: File, record: Record) -> Study:
    return _with_bases(read_study_file(first, record))


def _with_bases(top: Section) -> Study:
    layers, record = [top], top.record
    while base := layers[0].get("base", str):
        file = _locate(base, layers[0].file)
        if any(file.path.resolve() == layer.file.path.resolve() for layer in layers):
            raise layers[0].error("usage", f"Its base '{base}' leads back to itself.", "Remove one 'base'.")
        limits.enforce(len(layers), limits.BASE_DEPTH, "bases in a chain", "Merge some.", file=file.name)
        layers.insert(0, read_study_file(file, record))
    return assemble(_kind(layers), layers)


def audit_table(path: str, **options: str | None) -> Audit:
    """The audit of one table alone, by the first kind of study that knows its columns."""
    for kind in study_kinds().values():
        if audit := kind._kind.audit_table(File(Path(path), path), **options):
            return audit
    raise error(
        "layout", "No kind of study reads such a table.", "Audit the study file that names it.", file=path
    )


def _kind(layers: list[Section]) -> type[Study]:
    kinds = _plugins("kinds")
    name = layers[0].get("kind", str)
    if name is None:
        mistyped = [key for key in layers[0].data if "kind" in suggest(key, ["kind"]).partition("mean")[2]]
        hint = f" Is '{mistyped[0]}' meant to be it?" if mistyped else ""
        fix = f'Start it with kind = "..." ({", ".join(sorted(kinds))}), or with base = "NAME" to build on a study.'
        raise layers[0].error("missing-value", f"It has no 'kind'.{hint}", fix)
    known = name if name in kinds else name.replace("-", "_")
    if known not in kinds:
        raise unknown("kind of study", name, kinds, file=layers[0].file.name)
    for layer in layers:
        if layer.get("kind", str, name) != name:
            raise layer.error("usage", f"Its base is of the kind '{name}'.", "Leave out 'kind'.")
    return _study_class(known)
