"""The coefficients of a factory, of each step's tool, and of each material."""

from __future__ import annotations

import re
from typing import Any

from flowgraph import Coefficient


def _factory(name: str, unit: str, description: str, **more: Any) -> Coefficient:
    return Coefficient(name, unit, description=description, **more)


electricity_price = _factory("electricity_price", "USD/kWh", "Price of electricity", plausible=(0.005, 2))
services_ratio = _factory("services_ratio", "", "Electricity for services over that for tools", default=0)
floor_space_ratio = _factory(
    "floor_space_ratio", "", "Factory floor over the footprint of the tools", default=1
)
building_cost = _factory("building_cost", "USD/m2", "Cost of the building", plausible=(10, 1e5))
operator_wage = _factory("operator_wage", "USD/h", "Cost of an operator", plausible=(0.2, 500))
technician_wage = _factory(
    "technician_wage", "USD/h", "Cost of a maintenance technician", plausible=(0.2, 500)
)
indirect_labour_ratio = _factory("indirect_labour_ratio", "", "Indirect labour over direct labour", default=0)
facility_life = _factory("facility_life", "yr", "Depreciation time of facilities and building", positive=True)
equipment_life = _factory("equipment_life", "yr", "Depreciation time of tools", positive=True)
operating_hours = _factory(
    "operating_hours", "h", "Hours of operation in a year", role="amount", positive=True, maximum=8784
)
spare_parts_basis = _factory(
    "spare_parts_basis",
    "",
    "Whether spare parts are a share of depreciation, or a yearly share of capital cost",
    role="choice",
    choices=("depreciation", "capex"),
    default="depreciation",
)
FACTORY = (
    *(electricity_price, services_ratio, floor_space_ratio, building_cost, operator_wage, technician_wage),
    *(indirect_labour_ratio, facility_life, equipment_life, operating_hours, spare_parts_basis),
)

efficiency = _factory(
    "efficiency", "", "Module efficiency", role="yield", positive=True, plausible=(0.02, 0.5)
)
rating_irradiance = _factory(
    "rating_irradiance", "W/m2", "Irradiance at which modules are rated", default="1000 W/m2", positive=True
)
distribution = _factory(
    "distribution",
    "",
    "The distribution of inputs that are given as low, nominal and high",
    role="choice",
    choices=("pert", "triangular", "uniform", "normal", "lognormal"),
    default="pert",
)

# For each input of a step: its unit and the rest of its declaration.
TOOL: dict[str, tuple[str, dict[str, Any]]] = {
    "tool_cost": ("USD", {"description": "Price of the tool", "plausible": (100, 1e9)}),
    "throughput": ("m2/h", {"description": "Area that the tool processes", "positive": True}),
    "facility_cost": (
        "",
        {"description": "Cost of its services over its price", "shown": "%", "default": "0 %", "maximum": 5},
    ),
    "floor_space": ("m2", {"description": "Its footprint", "default": "0 m2"}),
    "spare_parts": (
        "",
        {"description": "Spare parts", "role": "share", "yearly": True, "shown": "%", "default": "0 %"},
    ),
    "power": ("kW", {"description": "Electricity that it draws", "default": "0 kW"}),
    "downtime": ("", {"description": "Share of the time in maintenance", "role": "share", "default": "0 %"}),
    "operators": ("", {"description": "Staff while it runs", "default": 0}),
    "technicians": ("", {"description": "Staff while it is down", "default": 0}),
}
YIELD: tuple[str, dict[str, Any]] = (
    "",
    {"description": "Share that is good", "role": "yield", "positive": True, "default": "100 %"},
)
FILM: dict[str, tuple[str, dict[str, Any]]] = {
    "density": ("kg/m3", {"description": "Density of the film", "plausible": (10, 25_000)}),
    "thickness": ("m", {"description": "Thickness of the film", "shown": "nm"}),
    "utilisation": (
        "",
        {
            "description": "Share that ends up in the film",
            "role": "yield",
            "positive": True,
            "default": "100 %",
        },
    ),
}


def slug(name: str) -> str:
    """A step's or material's name as the start of its coefficients' names: ``IZO sputter`` gives ``izo_sputter``."""
    return re.sub(r"\W+", "_", name.lower()).strip("_") or "_"


def declare(owner: str, key: str, declaration: tuple[str, dict[str, Any]]) -> Coefficient:
    """One input of a step or material."""
    return Coefficient(f"{slug(owner)}_{key}", declaration[0], **declaration[1])
