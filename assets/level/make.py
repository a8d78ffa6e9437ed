#!/usr/bin/env python3
"""Writes keep.glb, the demo's level: boxes added to and cut from a grid of cells. Needs numpy."""

import sys
from pathlib import Path

import numpy as np

sys.dont_write_bytecode = True
from bake import bake
from glb import Glb

CELL = 0.25  # metres
ORIGIN = np.array([-2, -4.5, -24])
SHAPE = (172, 68, 216)

# Linear colour and roughness. The demo rules joints on the rough ones.
MATERIALS = {
    "stone": ((0.62, 0.54, 0.44), 1),
    "dressed_stone": ((0.8, 0.76, 0.68), 1),
    "flagstones": ((0.42, 0.42, 0.43), 1),
    "brick": ((0.55, 0.3, 0.2), 1),
    "tile": ((0.35, 0.58, 0.58), 1),
    "timber": ((0.3, 0.16, 0.07), 0.4),
    "carpet": ((0.02, 0.045, 0.13), 0.4),
    "banner": ((0.45, 0.05, 0.05), 0.4),
    "grass": ((0.06, 0.13, 0.03), 0.4),
    "water": ((0.04, 0.16, 0.28), 0.1),
    "door": ((0.5, 0.25, 0.08), 0.4),
}
NAMES = [None, *MATERIALS]
cells = np.zeros(SHAPE, np.uint8)


def box(material, x, y, z):
    """Fills the ranges, in metres, with a material, or with None for air."""
    ranges = np.round((np.array([x, y, z]) - ORIGIN[:, None]) / CELL).astype(int)
    cells[tuple(slice(*ends) for ends in ranges)] = NAMES.index(material)


def around(middle, half):
    return middle - half, middle + half


def grown(ranges, margin):
    return [(low - margin, high + margin) for low, high in ranges]


def arch(x, y, z, across):
    """Cuts an opening whose head is a half circle, in steps."""
    low, high = x if across == "x" else z
    radius = (high - low) / 2
    for inset in np.arange(0, radius, 2 * CELL):
        top = y[1] - radius + np.sqrt(radius**2 - max(radius - inset - 2 * CELL, 0) ** 2)
        span = (low + inset, high - inset)
        box(None, span if across == "x" else x, (y[0], top), z if across == "x" else span)


def flight(x, z, sign):
    """The spaces over 14 treads that go down from the ground, along Z from `z`."""
    for n in range(14):
        floor, ends = -CELL * (n + 1), sorted((z + sign * n / 2, z + sign * (n + 1) / 2))
        yield "brick", (x, (floor, floor + 3), ends)


HALL, YARD = ((0, 18), (0, 11), (0, 28)), ((19, 39), (0, 6), (3, 25))
SPACES = [
    ("timber", ((10, 17), (0, 3), (-7, -1))),  # the side room
    *flight((4.5, 6.5), -2, -1),
    ("brick", ((4.5, 6.5), (0, 2.75), (-2, -1))),
    ("brick", ((4.5, 6.5), (-3.5, -0.75), (-13, -9))),
    ("brick", ((4.5, 14), (-3.5, -0.75), (-13, -11))),
    ("brick", ((12, 14), (-3.5, -0.75), (-15, -11))),
    ("brick", ((19, 30), (-3.5, -0.75), (-18, -16))),
    ("brick", ((28, 30), (-3.5, -0.75), (-18, -5))),
    *flight((28, 30), 2, -1),
    ("tile", ((10, 19), (-3.5, -0.5), (-22, -15))),  # the cistern
]

box("grass", (-2, 41), (-4.5, 0), (-24, 30))
for lining, space in SPACES:
    box(lining, *grown(space, 0.5 if space[1][1] > -0.5 else CELL))
for space in YARD, HALL:
    box("stone", *grown(space, 1))
    box("flagstones", space[0], (-1, 0), space[2])
box("stone", (10, 17), (0, 3), (-1.5, -1))
for space in [HALL, (YARD[0], (0, 12), YARD[2]), *(space for _, space in SPACES)]:
    box(None, *space)
box("carpet", (10, 17), (-0.25, 0), (-7, -1))
box("timber", HALL[0], (11, 11.25), HALL[2])

# The hall: a gallery with a stair, two rows of piers under beams, and windows to the east.
box("dressed_stone", (0, 18), (3, 3.5), (0, 2.5))
for x in (0, 7.5), (10.5, 18):
    box("timber", x, (4.25, 4.5), (2.25, 2.5))
    for post in np.linspace(x[0], x[1] - CELL, 6):
        box("timber", (post, post + CELL), (3.5, 4.25), (2.25, 2.5))
for n in range(14):
    box("dressed_stone", (7.5, 10.5), (0, 3.5 - CELL * n), (2.5 + n / 2, 3 + n / 2))
box("carpet", (7.5, 10.5), (-0.25, 0), (9.5, 28))
for z in 5, 12, 19, 26:
    for x in 2.5, 15.5:
        for half, y in (0.5, (0, 10)), (0.75, (0, 0.75)), (0.75, (9, 10)):
            box("dressed_stone", around(x, half), y, around(z, half))
    box("timber", (0, 18), (10, 11), around(z, 0.25))
for z in 8.5, 15.5, 22.5:
    arch((18, 19), (6, 10), around(z, 1.5), "z")
for x in 4.5, 13.5:
    box("banner", around(x, 1), (5.25, 9.5), (0, 0.25))
arch(around(9, 2), (5.5, 10.5), (-1, 0), "x")
arch((18, 19), (0, 4.5), around(8.5, 2), "z")
box(None, (4.5, 6.5), (0, 2.75), (-1, 0))
box(None, (12, 13.5), (0, 2.5), (-1, 0))

# The courtyard: lawns, a basin, buttresses and battlements.
box(None, (28, 30), (0, 2.75), (2, 3))
for x in (21.5, 26.5), (31.5, 36.5):
    for z in (5.5, 11.5), (16.5, 22.5):
        box("grass", x, (-0.25, 0), z)
box("dressed_stone", around(29, 2), (0, 0.75), around(14, 2))
box(None, around(29, 1.5), (0.5, 1), around(14, 1.5))
box("water", around(29, 1.5), (0.25, 0.5), around(14, 1.5))
box("dressed_stone", around(29, 0.25), (0, 2), around(14, 0.25))
for along in range(1, 20, 3):
    for z in (2, 3), (25, 26):
        box("stone", (19 + along, 20.5 + along), (7, 8), z)
    box("stone", (39, 40), (7, 8), (4 + along, 5.5 + along))
for z in 8, 14, 20:
    box("dressed_stone", (38.25, 39), (0, 5), around(z, 0.5))

LAMPS = [(13.5, 2.75, -4), (5.5, 2, -2), (5.5, -1, -9.5), (9.5, -1, -12), (13, -1, -13)]
LAMPS += [(12, -0.75, -19), (17, -0.75, -19), (24, -1, -17), (29, -1, -14), (29, -1, -7)]
LAMPS += [(3.5, 2.75, 1.5), (14.5, 2.75, 1.5), (29, 1, -1)]
LAMPS += [(x, 4, z) for x in (3.25, 14.75) for z in (5, 12, 19, 26)]
MARKS = {
    "sound_pump": (11.5, 1, -5),
    "sound_buzz": (8, -2.2, -12),
    "sound_clap": (14, 5.2, 1.5),
    "sound_shot": (27, 1.5, 5),
}


def rectangles():
    """Each flat stretch of one material: its axis, sign, and first and last corner in cells."""
    # Below the ground counts as solid, so the level has no underside or edge there.
    padded = np.pad(cells, 1)
    padded[:, : round(-ORIGIN[1] / CELL) + 1] = np.pad(cells, 1, "edge")[:, : round(-ORIGIN[1] / CELL) + 1]
    for axis in range(3):
        for sign in -1, 1:
            bare = cells * (np.roll(padded, -sign, axis)[1:-1, 1:-1, 1:-1] == 0)
            for depth, layer in enumerate(np.moveaxis(bare, axis, 0)):
                for u, v in np.argwhere(layer):
                    if material := layer[u, v]:
                        width = np.append(layer[u, v:] == material, False).argmin()
                        height = np.append((layer[u:, v : v + width] == material).all(1), False).argmin()
                        layer[u : u + height, v : v + width] = 0
                        ends = [(u, v), (u + height, v + width)]
                        yield NAMES[material], axis, sign, np.insert(ends, axis, depth + (sign > 0), 1)


faces = list(rectangles())
light, uvs = bake(cells > 0, [face[1:] for face in faces], (np.array(LAMPS) - ORIGIN) / CELL)
file = Glb(MATERIALS, light)
quads = [(name, axis, sign, ORIGIN + CELL * ends, uv) for (name, axis, sign, ends), uv in zip(faces, uvs)]
file.node("keep", mesh=file.mesh(quads))
# The leaf overlaps the wall and the floor, so that it seals.
file.node("door", mesh=file.cuboid("door", (-0.05, -0.05, -0.03), (1.55, 2.55, 0.03)), translation=(12, 0, -0.2))
file.node("start", translation=(8.5, 0, 18), rotation=(0, np.sin(-0.16), 0, np.cos(-0.16)))
for name, place in MARKS.items():
    file.node(name, translation=place)
for place in LAMPS:
    file.node("lamp", mesh=file.lamp, translation=place)
file.write(Path(__file__).with_name("keep.glb"))
