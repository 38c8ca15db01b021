"""LETID and boron-oxygen LID: defects that light and heat activate, and later regenerate."""

from processes.letid.physics import (
    arrhenius_rate,
    carrier_factor,
    cell_power,
    collection_probability,
    defect_density,
    energy_loss,
    excess_carriers,
    fill_factor,
    generation_current,
    generation_profile,
    injection,
    lifetime,
    power_loss,
    regeneration_time,
    saturation_current,
    short_circuit_current,
    voltage,
)
from processes.letid.study import LetidStudy

__all__ = [
    "LetidStudy",
    "arrhenius_rate",
    "carrier_factor",
    "cell_power",
    "collection_probability",
    "defect_density",
    "energy_loss",
    "excess_carriers",
    "fill_factor",
    "generation_current",
    "generation_profile",
    "injection",
    "lifetime",
    "power_loss",
    "regeneration_time",
    "saturation_current",
    "short_circuit_current",
    "voltage",
]
