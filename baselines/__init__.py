"""Ready-made studies, registered under the entry-point group ``flowgraph.studies``."""

from pathlib import Path

_HERE = Path(__file__).parent

US = _HERE / "us.toml"
US_CDTE = _HERE / "us-cdte.toml"
US_MIXED = _HERE / "us-mixed.toml"
WORLD = _HERE / "world.toml"

__all__: list[str] = []
