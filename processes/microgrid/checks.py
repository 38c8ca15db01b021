"""What each component that is there needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowgraph import Fault
from processes.microgrid import coefficients as c
from processes.microgrid.designs import pv_limit
from processes.microgrid.economics import Values, either, pv_capital
from processes.microgrid.site import Site


def faults(v: Values, site: Site) -> Iterator[Fault]:
    """Missing figures, and PV past its limit."""

    def missing(where: Any, name: str, fix: str = "", figures: Any = None) -> Fault:
        one = c.BY_NAME[name]
        absent = np.isnan(v[name] if figures is None else figures)
        return Fault(
            where & absent, "missing-value", "It is needed.", fix or f"Set it, in {one.shown}.", (one,)
        )

    has = {
        name: either(v[one.name], site.sizes[name].max() if name in site.sizes else 0) > 0
        for name, one in c.SIZES.items()
    }
    has["converter"] = v["converter_rating"] > 0
    yield missing(site.load is None, "load", 'Write load = "5 kW", or name a table.')
    for name, there in has.items():
        price = pv_capital(v) if name == "pv" else v[f"{name}_capital"]
        yield missing(there & (name != "converter"), f"{name}_capital", figures=price)
        life = np.fmin(v[f"{name}_life"], v["battery_lifetime_throughput"] if name == "battery" else np.nan)
        yield missing(there & (np.fmax(price, v[f"{name}_replacement"]) > 0), f"{name}_life", figures=life)
    yield missing(v["converter_capital"] > 0, "converter_rating")
    for name in ("generator_fuel_slope", "generator_fuel_price"):
        yield missing(has["generator"], name)
    each_way = v["battery_charge_efficiency"] * v["battery_discharge_efficiency"]
    yield missing(
        has["battery"] & np.isnan(each_way),
        c.round_trip.name,
        "Give it, or the efficiency in each direction.",
    )
    yield missing(either(v["grid_hours"], site.availability is not None) > 0, "grid_price")
    unlit = has["pv"] & (site.irradiance is None and site.weather is None)
    yield missing(
        unlit, c.latitude.name, "Give irradiance a table, a weather file, or a latitude and a clearness."
    )
    yield missing(unlit & (not site.months), c.clearness.name)
    wind = ("wind_allowed_stress", "wind_bare_stress", "wind_stress_per_area")
    for name in (*wind, c.pv_efficiency.name):
        yield missing(sum(~np.isnan(v[other]) for other in wind) > 0, name)
    smallest = either(v["pv_rating"], site.sizes["pv"].min() if "pv" in site.sizes else 0)
    message, limit = "It is above the limit of {value} kW.", pv_limit(v)
    yield Fault(
        smallest > limit * (1 + 1e-9),
        "range",
        message,
        "Lower it, or raise the limit.",
        (c.pv_rating,),
        value=limit,
    )
    if "battery" in site.sizes:
        limited = (
            np.fmin(
                np.fmin(v["battery_max_charge"], v["battery_max_discharge"]), v["battery_lifetime_throughput"]
            )
            >= 0
        )
        yield missing(
            limited & np.isnan(v["battery_capacity"]),
            "battery_unit_capacity",
            "Say what capacity the battery's limits are for.",
        )
