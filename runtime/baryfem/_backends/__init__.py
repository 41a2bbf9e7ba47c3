"""In: plain arrays. Out: plain arrays. Nothing here knows a mesh or a space.

`plain` defines the kernels in numpy, `threaded` has the same in numba, and `backend_for` picks one for a job.
"""

from .choice import backend_for, index_type
from .geometry import barycentric_gradients, blocks, degenerate_cells, determinants, edge_vectors
from .layout import Layout, Nodes
from .plain import cell_nodes, places

__all__ = [
    "Layout",
    "Nodes",
    "backend_for",
    "barycentric_gradients",
    "blocks",
    "cell_nodes",
    "degenerate_cells",
    "determinants",
    "edge_vectors",
    "index_type",
    "places",
]
