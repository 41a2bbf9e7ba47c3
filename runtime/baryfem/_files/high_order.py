"""The nodes that a file lists beyond the vertices."""

from itertools import combinations

import numpy as np

from .._element import Element, element_for
from .contents import Block

_GENTLE = 1e-5  # a node this near to its edge, relative to the edge's length, leaves it straight


def nodes_in(element: Element, points: np.ndarray, block: Block) -> np.ndarray:
    """Return where the block's maps take an element's nodes, (count, n, D)."""
    degree, given = int(block.indices.max()), points[block.nodes]
    own = element_for(block.dimension, degree, "equispaced")
    if len(block.indices) < len(own.nodes):
        weights = _on_edges(element.nodes, degree) @ np.linalg.inv(_on_edges(block.indices / degree, degree))
    elif degree < element.degree:
        weights = own.basis(element.nodes)[:, own.positions(block.indices)]
    else:
        return given[:, np.argsort(own.positions(block.indices))]
    return given[:, :1] + weights @ (given - given[:, :1])


def _on_edges(lam: np.ndarray, degree: int) -> np.ndarray:
    """Return λ_a and λ_a λ_b (λ_b − λ_a)^j, which span the maps of a cell that has nodes only on its edges."""
    bubbles = [a * b * (b - a) ** j for a, b in combinations(lam.T, 2) for j in range(degree - 1)]
    return np.column_stack([lam, *bubbles])


def is_curved(points: np.ndarray, block: Block) -> bool:
    """Return whether some node of an edge lies off the straight edge."""
    for column, index in zip(block.nodes.T, block.indices):
        if np.count_nonzero(index) == 2:
            a, b = (points[block.nodes[:, vertex]] for vertex in np.flatnonzero(index))
            edge, offset = b - a, points[column] - a
            with np.errstate(all="ignore"):
                along = (edge * offset).sum(axis=1) / (edge * edge).sum(axis=1)
                aside = np.linalg.norm(offset - along[:, None] * edge, axis=1)
                if not (aside <= _GENTLE * np.linalg.norm(edge, axis=1)).all():
                    return True
    return False
