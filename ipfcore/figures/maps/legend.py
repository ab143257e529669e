"""What a scene's marks stand for, and what its first view leaves out."""

from typing import NamedTuple

import numpy as np

from ipfcore.figures.maps.scene import Scene
from ipfcore.figures.maps.viewport import Frame
from ipfcore.figures.palette import NEUTRAL
from ipfcore.wording.maps_drawn import LARGEST_IS_OUTSIDE, outside_sentence

_PLAIN_WIDTH = 2.5


class Entry(NamedTuple):
    sign: str
    """One of "line", "dashes", "ring" and "dashed ring", or a dot's shape."""
    colour: str
    text: str
    width: float = _PLAIN_WIDTH
    before: str = ""
    """Words that go before the sign."""


def entries(scene: Scene) -> list[Entry]:
    """An entry for each kind of line, ring and dot that the scene has and names."""
    found: list[Entry] = []
    rings: list[str] = []
    for lines in scene.lines:
        loops = lines.starts == lines.ends
        if lines.legend and not loops.all():
            found.append(Entry("dashes" if lines.dashed else "line", lines.colour, lines.legend))
        elif lines.legend and loops.any():
            found.append(Entry("dashed ring" if lines.dashed else "ring", lines.colour, lines.legend))
        if lines.legend and loops.any():
            rings.append(NEUTRAL if rings else lines.colour)
    plain = [entry for entry in found if entry.sign == "line"]
    if scene.key and any(entry.sign in ("line", "dashes") for entry in found):
        key = Entry("line", NEUTRAL, f"to; {scene.key.text}", scene.key.width, "from")
        if len(named := [lines for lines in scene.lines if not lines.dashed]) == 1 and plain:
            found[found.index(plain[0])] = key._replace(colour=named[0].colour)
        else:
            found.append(key)
    if rings:
        found.append(Entry("ring", rings[-1], "round trip"))
    return found + [
        Entry(dots.shape, dots.colour, dots.legend) for dots in scene.dots if dots.legend and len(dots.at)
    ]


def notes(scene: Scene, frame: Frame) -> str:
    """The scene's own note, and how many of its flows, or else of its places, lie outside the frame."""
    outside = scene.places.located & ~frame.shows(scene.points)
    weight = np.zeros(len(outside))
    flows, lost, total = 0, 0.0, 0.0
    largest_flow = 0.0, False
    for lines in scene.lines:
        leaving = outside[lines.starts] | outside[lines.ends]
        flows += int(leaving.sum())
        np.add.at(weight, np.append(lines.starts, lines.ends), np.tile(lines.widths, 2))
        if lines.sizes is not None:
            lost, total = lost + lines.sizes[leaving].sum(), total + lines.sizes.sum()
            arcs = lines.starts != lines.ends
            largest_flow = max([largest_flow, *zip(lines.sizes[arcs], leaving[arcs], strict=True)])
    dotted = np.zeros(len(outside), dtype=bool)
    for dots in scene.dots:
        dotted[dots.at] |= bool(dots.tips)
    largest = scene.places.labels[np.argmax(outside * (weight if flows else scene.radii * dotted))]
    said = outside_sentence(flows, lost / total if total else None, int((outside & dotted).sum()), largest)
    return " ".join(filter(None, [said, LARGEST_IS_OUTSIDE * bool(largest_flow[1]), scene.note]))
