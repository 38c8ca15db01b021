"""Ready-made studies, registered under the entry-point group ``flowgraph.studies``."""

from pathlib import Path

_HERE = Path(__file__).parent

LETID_IEC_63342 = _HERE / "letid-iec-63342.toml"
LETID_OUTDOOR = _HERE / "letid-outdoor.toml"
NET_ENERGY_2013 = _HERE / "net-energy-2013.toml"
PEROVSKITE_R2R = _HERE / "perovskite-r2r.toml"
PLANT_1MW = _HERE / "plant-1mw.toml"
TOWER_INDIA = _HERE / "tower-india.toml"
TOWER_NIGERIA = _HERE / "tower-nigeria.toml"
US = _HERE / "us.toml"
US_CDTE = _HERE / "us-cdte.toml"
US_LINKED = _HERE / "us-linked.toml"
US_MIXED = _HERE / "us-mixed.toml"
WORLD = _HERE / "world.toml"

__all__: list[str] = []
