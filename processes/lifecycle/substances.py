"""What moves through the life cycle."""

from flowgraph import Substance
from processes.lifecycle.coefficients import mass_per_area

MATERIAL = Substance("material", "kg")
MODULES = Substance("new modules", "m2", content=mass_per_area)
USED_MODULES = Substance("used modules", "m2", by_cohort=True, content=mass_per_area)
CAPACITY = Substance("effective capacity", "W", signal=True)
ELECTRICITY = Substance("electricity", "kWh")
