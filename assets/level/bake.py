"""Bakes sun, sky and lamps into a grey light map, by marching rays through a grid of cells."""

import numpy as np

SUN = np.array([0.72, 0.62, 0.31])
ATLAS_WIDTH = 512
RAYS = 48
random = np.random.default_rng(1)


def march(solid, starts, directions, limits=np.inf):
    """The index of the last cell of air before each ray hits, or -1 if it does not."""
    ends, live, places = np.full(len(starts), -1), np.arange(len(starts)), starts
    limits, travelled = np.broadcast_to(limits, len(starts)), 0
    while len(live):
        before, places, travelled = places, places + 0.8 * directions[live], travelled + 0.8
        going = ((places >= 0) & (places < solid.shape)).all(1) & (travelled < limits[live])
        live, before, places = live[going], before[going], places[going]
        hit = solid[tuple(places.astype(int).T)]
        ends[live[hit]] = np.ravel_multi_index(before[hit].astype(int).T, solid.shape)
        live, places = live[~hit], places[~hit]
    return ends


def lit(solid, points, normals, lamps):
    """Direct and bounced light at each point, with full sun at about 1."""
    direct, bounces = np.zeros(len(points)), []
    facing = np.flatnonzero(normals @ SUN > 0)
    for _ in range(8):
        starts = points[facing] + random.uniform(-0.49, 0.49, (len(facing), 3)) * (normals[facing] == 0)
        sunny = march(solid, starts, np.broadcast_to(SUN, starts.shape)) < 0
        direct[facing] += sunny * (normals[facing] @ SUN) / 8
    for lamp in lamps:
        distance = np.linalg.norm(lamp - points, axis=1)
        towards = (lamp - points) / distance[:, None]
        strength = 9 * (0.25 + 0.75 * (towards * normals).sum(1)) / (distance**2 + 30)
        near = np.flatnonzero((strength > 0.001) & ((towards * normals).sum(1) > 0))
        direct[near] += strength[near] * (march(solid, points[near], towards[near], distance[near] - 1) < 0)
    for _ in range(RAYS):
        spread = random.normal(size=points.shape)
        lambert = normals + 0.999 * spread / np.linalg.norm(spread, axis=1)[:, None]
        bounces.append(march(solid, points, lambert / np.linalg.norm(lambert, axis=1)[:, None]))
    own, indirect = np.ravel_multi_index(points.astype(int).T, solid.shape, "clip"), 0
    counts = np.bincount(own, minlength=solid.size + 1).clip(1)
    for _ in range(4):
        leaving = 0.55 * np.bincount(own, direct + indirect, solid.size + 1) / counts
        leaving[-1] = 0.25  # the sky
        indirect = leaving[np.array(bounces)].mean(0)
    return direct, indirect + 0.012


def blurred(patch, times):
    for _ in range(2 * times):
        wide = np.pad(patch, ((1, 1), (0, 0)), "edge")
        patch = ((wide[:-2] + wide[1:-1] + wide[2:]) / 3).T
    return patch


def bake(solid, faces, lamps):
    """The map, at a texel to a cell, and the UVs of each face's first and last corner."""
    points, normals, sizes = [], [], []
    for axis, sign, (low, high) in faces:
        normal = sign * np.eye(3)[axis]
        middles = np.indices((high - low).clip(1)).reshape(3, -1).T + low + 0.5 * (normal == 0)
        points.append(middles + 0.3 * normal)
        normals.append(np.broadcast_to(normal, middles.shape))
        sizes.append(np.delete(high - low, axis))
    cuts = np.cumsum([len(each) for each in points])
    inside = np.concatenate(points).clip(0, np.array(solid.shape) - 0.01)
    direct, indirect = (np.split(part, cuts) for part in lit(solid, inside, np.concatenate(normals), lamps))

    # Shelves of patches, tallest first, each with a border so that neighbours do not bleed.
    atlas, corners = np.zeros((4096, ATLAS_WIDTH)), np.zeros((len(faces), 2, 2))
    top = left = bottom = 0
    for n in sorted(range(len(faces)), key=lambda n: -sizes[n][0]):
        patch = direct[n].reshape(sizes[n]) + blurred(indirect[n].reshape(sizes[n]), 6)
        rows, columns = sizes[n] + 2
        if left + columns > ATLAS_WIDTH:
            top, left = bottom, 0
        atlas[top : top + rows, left : left + columns] = np.pad(patch, 1, "edge")
        corners[n] = np.array([[0, 0], sizes[n]]) + (top + 1, left + 1)
        left, bottom = left + columns, max(bottom, top + rows)
    # Rolling off the highlights stands in for an eye that adapts.
    return atlas[:bottom] / (1 + 3 * atlas[:bottom]), corners / (bottom, ATLAS_WIDTH)
