"""The record arrays that the event loop works on. -1 stands for none."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


def _record(floats: str, integers: str, seeds: str = "") -> np.dtype[Any]:
    kinds = ((floats, "f8"), (seeds, "u8"), (integers, "i4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


RUN = _record(
    "now clock rate inflation decay",
    "days whole_day always queued events status level_timers mode_timers survey_timers",
)
LEVEL = _record(
    "warranty everywhere locally last_failure watched watched_since repair_days detection_days",
    "first_unit units first_slot clocks first_mode total_modes modes watch_delay surveyed down fresh watching"
    " heap_start queued repairs detections",
)
# A mode's `holders` are the units whose pending or open failure has it.
MODE = _record(
    "cost labour fraction last_top_up top_up_day", "level clock life repair detection tops_up holders"
)
SURVEY = _record("interval everywhere locally cost labour next", "delay levels level_count")
# Each unit has a stream for its lives and one for its delays, so that strategies are compared on the same failures.
UNIT = _record("born warranty_end", "level parent group live faults replaced", "life_seed delay_seed")
GROUP = _record("", "size down watching")
# A slot is one failure clock of a unit. `due` is its failure or, once it has failed, its earliest sure detection.
SLOT = _record("due failed detected left", "unit state mode caught watched")
WORKING, UNDETECTED, IN_REPAIR = range(3)
DONE, POOL_EMPTY, TOO_MANY_EVENTS = range(3)
# The rows of the daily series, after each level's units that are down.
CONNECTED_MODULES, CONNECTED_INVERTERS, YOUTH = 8, 9, 10


class State(NamedTuple):
    """A realization. Two queues share `heap`: that of events, and each level's of cross-level delays."""

    run: Any
    levels: Any
    modes: Any
    surveys: Any
    units: Any
    groups: Any
    slots: Any
    delays: Any  # family, two parameters and mean; the parameters of a pool are its next draw and its end
    pool: Any
    heap: Any  # (queue, position): a slot or timer
    keys: Any  # (queue, position): its time
    places: Any  # (queue, slot or timer): its position
    links: Any  # (list, slot or head, next or previous)
    daily: Any  # (series, day): the change from the day before
    failures: Any  # (mode, year)
    costs: Any  # (level, year)
    modules: Any  # (first failures of the original modules or replacements, year)
