"""Named sets of changes."""

from typing import Any

_NO_SECOND_LIFE = dict.fromkeys(
    (
        "repair_rate",
        "merchant_tail_share",
        "resale_share",
        *(f"{path}_{use}_share" for path in ("good", "bad") for use in ("storage", "remanufacture")),
    ),
    "0 %",
)
# Landfill takes the remainder, so a share that a table states for it would only disagree.
_UNSTATED_LANDFILL = dict.fromkeys(("good_landfill_share", "bad_landfill_share"))
_RECYCLED = ("collection_rate", "good_recycling_share", "bad_recycling_share", "scrap_recycling_rate")
_RECOVERED = (
    *(
        "fallout_recycling_share",
        "recycling_target",
        "recycling_yield",
        "high_quality_share",
        "closed_loop_share",
    ),
    *("scrap_recycling_yield", "scrap_high_quality_share", "scrap_closed_loop_share"),
)


def _irena(shape: float) -> dict[str, Any]:
    """IRENA and IEA PVPS, End-of-Life Management: Solar Photovoltaic Panels (2016), as PV ICE reads it."""
    life = {"weibull_shape": shape, "weibull_scale": "30 yr", "lifetime": "40 yr"}
    return {**life, "module_yield": "100 %", "material_yield": "100 %"}


PRESETS: dict[str, dict[str, Any]] = {
    "no_circularity": {**_NO_SECOND_LIFE, **_UNSTATED_LANDFILL, **dict.fromkeys(_RECYCLED, "0 %")},
    "perfect_recycling": {
        **_NO_SECOND_LIFE,
        **_UNSTATED_LANDFILL,
        **dict.fromkeys(_RECYCLED + _RECOVERED, "100 %"),
    },
    "perfect_manufacturing": dict.fromkeys(("module_yield", "material_yield", "virgin_yield"), "100 %"),
    "irena_regular_loss": _irena(5.3759),
    "irena_early_loss": _irena(2.4928),
}
