"""Draw the pictures in docs/images: python scripts/draw_images.py"""

from pathlib import Path

import flowgraph

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def main() -> None:
    us = flowgraph.load("us")
    us.diagram(overview=True).save(IMAGES / "overview.svg")
    us.diagram().save(IMAGES / "graph.svg")
    flowgraph.load("us-linked").diagram(overview=True).save(IMAGES / "linked.svg")
    us.run().sankey(material="silver").save(IMAGES / "sankey.svg")


if __name__ == "__main__":
    main()
