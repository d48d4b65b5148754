"""The picture on the first screen of the README: two of Upstate's drawings, side by side."""

from xml.etree import ElementTree

import upstate

GAP = 30


def pictures() -> dict[str, str]:
    tree = upstate.draw(upstate.load("examples/brakes.dft"))
    backbone = upstate.load("examples/backbone.csv", terminals="all")
    network = upstate.draw(backbone, colour=upstate.importance(backbone))
    return {"readme": side_by_side(tree.svg, network.svg)}


def side_by_side(left: str, right: str) -> str:
    (left_width, left_height), (right_width, right_height) = size(left), size(right)
    width, height = left_width + GAP + right_width, max(left_height, right_height)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}"><rect width="100%" height="100%" fill="#ffffff"/>{left}'
        f'<g transform="translate({left_width + GAP} {(height - right_height) // 2})">{right}</g>'
        "</svg>"
    )


def size(svg: str) -> tuple[int, int]:
    attributes = ElementTree.fromstring(svg).attrib
    return int(attributes["width"]), int(attributes["height"])
