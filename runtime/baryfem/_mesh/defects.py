"""The defects of a mesh that give a plausible wrong answer.

Each shows on the sides that no other cell closes. Those are few, and one pass over the cells finds them.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array

from .._backends import barycentric_gradients, blocks, determinants, edge_vectors
from .rows import row_labels

_TOUCHING = 1e-4  # in barycentric coordinates; files may have only six digits
_NEAREST, _PROBES = 8, 1000
_RAY = np.array([1, 0.3719**0.5, 0.2137**0.5])  # along no side of a usual mesh
_SAID = {
    "tangled": "the mesh is tangled near {}: two cells lie on the same side of the facet that they share, so one is "
    "inside out. Move the nodes back, or mesh it again.",
    "overlap": "cells overlap near {}, and that region counts twice. Delete the copy, or cut one body from the other; "
    "in Gmsh, with BooleanFragments.",
    "coincident": "there are coincident nodes near {}, so the cells there are not joined. Unless a crack is meant, "
    "merge them; in Gmsh, with BooleanFragments or Coherence Mesh.",
    "hanging": "there is a hanging node near {}, on the side of a cell that does not have it, so the cells there are "
    "not joined. Unless a crack is meant, mesh both sides together; in Gmsh, with BooleanFragments.",
}


def defects(points: np.ndarray, cells: np.ndarray) -> list[str]:
    """Return a message for each kind that is found."""
    with np.errstate(all="ignore"):
        found = dict(_found(points, cells))
    if "tangled" in found:
        found.pop("overlap", None)
    return [said.format([float(f"{x:.6g}") for x in found[kind]]) for kind, said in _SAID.items() if kind in found]


def pieces(rows: np.ndarray) -> np.ndarray:
    """Number the rows so that those share a number that a chain of vertices joins."""
    from scipy.sparse.csgraph import connected_components

    links = rows[:, :1].repeat(rows.shape[1]), rows.ravel()
    graph = coo_array((np.ones(rows.size, dtype=bool), links), shape=(rows.max() + 1,) * 2)
    return connected_components(graph, directed=False)[1][rows[:, 0]]


def _found(points: np.ndarray, cells: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    d, solid = cells.shape[1] - 1, cells.shape[1] > points.shape[1]
    marked = _on_open_sides(points, cells, solid).take(cells)
    near = np.flatnonzero(sum(marked.T) >= d)
    owner, opposite = np.nonzero(marked[near].sum(axis=1, keepdims=True) - marked[near] == d)
    if not len(owner):
        return
    # Each row is a cell: first the vertex opposite a side, then the side's own, ascending.
    turned = np.take_along_axis(cells[near[owner]], (opposite[:, None] + np.arange(d + 1)) % (d + 1), axis=1)
    turned[:, 1:].sort(axis=1)
    labels = row_labels(turned[:, 1:])
    counts = np.bincount(labels)[labels]
    if solid:
        same_side = np.bincount(labels, np.sign(determinants(edge_vectors(points, turned))))[labels] != 0
        for kind, bad in (("tangled", same_side & (counts == 2)), ("overlap", counts > 2)):
            yield from ((kind, points[row[1:]].mean(axis=0)) for row in turned[bad][:1])
    if len(turned := turned[counts == 1]):
        slopes = np.moveaxis(barycentric_gradients(edge_vectors(points, turned)), -1, 0)
        slopes = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1)  # (sides, d + 1, D)
        yield from _strangers(points, turned, slopes)
        if solid and (counts[same_side] == 1).all():
            yield from (("overlap", x) for x in _covered_twice(points, turned, slopes)[:1])


def _on_open_sides(points: np.ndarray, cells: np.ndarray, solid: bool) -> np.ndarray:
    """Mark the vertices whose opposite sides do not close around them.

    Give the vertices random places in d − 1 dimensions. The signed measures of a closed chain of sides sum to zero
    there, also modulo 2³². A surface may have no orientation, so its sides are counted modulo 2.
    """
    d, sums = cells.shape[1] - 1, np.zeros(len(points), dtype=np.int32)
    random = np.random.default_rng(0).integers(-(2**31), 2**31, (d - 1, len(points)), dtype=np.int32)
    for block in blocks(len(cells)):
        rows = np.ascontiguousarray(cells[block].T)
        signs = np.sign(determinants(edge_vectors(points, cells[block]))).astype(np.int32) if solid else 1
        places = random.take(rows, axis=1)
        for vertex, (first, *others) in zip(range(d, -1, -1), combinations(range(d + 1), d)):
            if solid:
                measure = determinants([places[:, v] - places[:, first] for v in others]) if others else 1
                np.add.at(sums, rows[vertex], measure * signs * (-1) ** vertex)
            else:
                np.bitwise_xor.at(sums, rows[vertex], places[0, first] ^ places[0, others[0]] if others else 1)
    return (sums != 0).view(np.uint8)


def _strangers(points: np.ndarray, turned: np.ndarray, slopes: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Look near each open side for a vertex that is not its cell's, but lies on that side or within the cell."""
    from scipy.spatial import KDTree

    vertices, corners = np.unique(turned[:, 1:]), points[turned[:, 1:]]
    tree, centres = KDTree(points[vertices], balanced_tree=False), corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    radii += _TOUCHING * np.linalg.norm(points[turned[:, 0]] - centres, axis=1)
    for block in blocks(len(turned), 2):
        reach = 1.01 * radii[block].max()
        distances, nearest = tree.query(centres[block], _NEAREST, distance_upper_bound=reach, workers=-1)
        side, k = np.nonzero((distances <= 1.001 * radii[block, None]) & (nearest < len(vertices)))
        side, vertex = side + block.start, vertices[nearest[side, k]]
        foreign = (turned[side] != vertex[:, None]).all(axis=1)
        side, x = side[foreign], points[vertex[foreign]]
        lam = _barycentric(x, points[turned[side, 0]], slopes[side])
        misses = x - np.einsum("pv,pvx->px", lam, points[turned[side]])  # off a surface
        within = (lam.min(axis=1) > -_TOUCHING) & (np.linalg.norm(misses, axis=1) < _TOUCHING * radii[side])
        on_side, on_vertex = within & (lam[:, 0] < _TOUCHING), lam.max(axis=1) > 1 - _TOUCHING
        inside = within & (lam.min(axis=1) > 100 * _TOUCHING) & (lam.shape[1] > x.shape[1])
        for kind, bad in (("coincident", on_side & on_vertex), ("hanging", on_side & ~on_vertex), ("overlap", inside)):
            yield from ((kind, place) for place in x[bad][:1])


def _covered_twice(points: np.ndarray, turned: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Probe just inside some open sides, of every piece. Return the probes whose rays leave the mesh twice, net."""
    from scipy.spatial import KDTree

    d, rng = points.shape[1], np.random.default_rng(0)
    order = rng.permutation(len(turned))
    few = min(_PROBES, 10**7 // len(turned) + 1) if d == 1 else _PROBES
    chosen = np.concatenate([order[:few], order[np.unique(pieces(turned[order, 1:]), return_index=True)[1]][:few]])
    weights = np.column_stack([np.full(len(chosen), 0.03), 0.97 * rng.dirichlet(np.full(d, 5), len(chosen))])
    probes, corners = np.einsum("pv,pvx->px", weights, points[turned[chosen]]), points[turned[:, 1:]]
    extents = np.ptp(corners, axis=(0, 1))
    across = np.vstack([-_RAY[1:d], np.eye(d - 1)]) / extents[:, None] if d > 1 else np.zeros((1, 1))
    shadows, ray = corners @ across, _RAY[:d] * extents
    centres = shadows.mean(axis=1)
    radii = np.linalg.norm(shadows - centres[:, None], axis=2).max(axis=1) * (1 + 1e-9)
    tree, depth = KDTree(probes @ across), np.zeros(len(probes))
    for block in blocks(len(turned), 4):
        lists = tree.query_ball_point(centres[block], radii[block], return_sorted=False, workers=-1)
        side = block.start + np.arange(len(lists)).repeat(list(map(len, lists)))
        probe = np.array([k for some in lists for k in some], dtype=int)
        lam, rates = _barycentric(probes[probe], points[turned[side, 0]], slopes[side]), slopes[side] @ ray
        times = -lam[:, :1] / rates[:, :1]
        hit = (times[:, 0] > 0) & ((lam + times * rates)[:, 1:] > 0).all(axis=1)
        depth -= np.bincount(probe[hit], np.sign(rates[hit, 0]), len(probes))
    return probes[depth > 1]


def _barycentric(x: np.ndarray, origins: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    return np.einsum("pvx,px->pv", slopes, x - origins) + (np.arange(slopes.shape[1]) == 0)
