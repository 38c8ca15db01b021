"""The photovoltaic life cycle: from extraction through the field to landfill and recycling.

The three substances are what a node needs in order to join the graph.
"""

from processes.lifecycle.study import LifecycleStudy
from processes.lifecycle.substances import MATERIAL, MODULES, USED_MODULES

__all__ = ["MATERIAL", "MODULES", "USED_MODULES", "LifecycleStudy"]
