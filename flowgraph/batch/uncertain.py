"""Everything that is uncertain in a study, in its own inputs and in those of the studies that it links to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flowgraph.batch.distributions import Distribution
from flowgraph.batch.job import Feed, Job
from flowgraph.batch.variations import Variation, read_uncertainty, stated_plan
from flowgraph.findings import InputError, error

if TYPE_CHECKING:
    from flowgraph.inputs.links import Link
    from flowgraph.setup import Setup
    from flowgraph.study import Study

Inputs = list[tuple[Variation, Distribution]]


def uncertain_links(study: Study) -> Iterator[Link]:
    """The links that bring uncertainty."""
    for link in study._setup.links:
        if stated_plan(link.giver, "uncertainty")[0] or any(uncertain_links(link.giver)):
            yield link


def _masks(setup: Setup, link: Link) -> dict[str, tuple[Any, Any]]:
    """Where each coefficient is as the link set it, and where it has been scaled or ramped since."""
    masks = {}
    for name, bound in setup.bounds.items():
        for index in (i for i, setting in enumerate(bound.settings) if setting.link is link):
            masks[name] = bound.owners == index, (bound.set_by == index) & (bound.owners != index)
    return masks


def uncertain_job(study: Study, given: Any, more: Mapping[str, Any] | None = None) -> tuple[Job, Inputs]:
    """A job without outputs, and the input for each column of its runs. A `given` plan replaces all others."""
    links = list(uncertain_links(study)) if given is None else []
    if given is not None and not isinstance(given, Mapping):
        raise error("usage", "The uncertainty is not a dictionary.", "Give a distribution for each name.")
    own = stated_plan(study, "uncertainty")[0] if given is None else given
    inputs = read_uncertainty(study, given) if own or not (links or more) else []
    inputs += read_uncertainty(study, more) if more else []
    job, feeds = Job.of(study._setup, tuple(variation for variation, _ in inputs), True, ()), []
    for link in links:
        try:
            giver, theirs = uncertain_job(link.giver, None)
        except InputError as problem:
            raise InputError(link.through(problem.findings)) from None
        feeds.append(
            Feed(
                giver, slice(len(inputs), len(inputs) + len(theirs)), _masks(study._setup, link), link.offers
            )
        )
        inputs += [
            (replace(v, label=f"{link.name}: {v.label}", draw=f"{link.name}: {v.draw}"), d) for v, d in theirs
        ]
    return replace(job, feeds=tuple(feeds)), inputs


def described(study: Study, given: Any) -> dict[str, str]:
    """The distributions as they were stated, for the provenance."""
    plan = stated_plan(study, "uncertainty")[0] if given is None else given
    stated = {str(key): ", ".join(f"{k} {v}" for k, v in entry.items()) for key, entry in plan.items()}
    for link in uncertain_links(study) if given is None else ():
        stated |= {f"{link.name}: {key}": text for key, text in described(link.giver, None).items()}
    return stated
