"""In: plain arrays, and a kernel. Out: plain arrays. Nothing here knows a mesh or a space.

                 numpy       numba and its LLVM
patterns         plain       threaded                 `backend_for` picks one for a job
running kernels  cellwise    compiled, lanes, llvm    `runner_for` does
"""

from .choice import backend_for, index_type, runner_for
from .geometry import barycentric_gradients, blocks, cofactors, degenerate_cells, determinants, edge_vectors
from .layout import Input, Kernel, Layout, Nodes
from .plain import cell_nodes
from .store import stored, write_whole

__all__ = [
    "Input",
    "Kernel",
    "Layout",
    "Nodes",
    "backend_for",
    "barycentric_gradients",
    "blocks",
    "cell_nodes",
    "cofactors",
    "degenerate_cells",
    "determinants",
    "edge_vectors",
    "index_type",
    "runner_for",
    "stored",
    "write_whole",
]
