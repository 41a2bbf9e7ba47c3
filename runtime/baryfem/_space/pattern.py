"""The sparsity pattern of a space, and matrices on it."""

from weakref import WeakValueDictionary

import numpy as np
from scipy.sparse import bsr_array, csr_array

from .._backends import Layout, Nodes, backend_for, index_type

# The index arrays that were handed out, so that refilling their matrices need not compare every column.
_ISSUED: WeakValueDictionary[tuple[object, int], np.ndarray] = WeakValueDictionary()


class Pattern:
    """Every pair of nodes that share a cell. A matrix holds an entry for each, even if it is zero."""

    def __init__(self, nodes: Nodes, runs: list[tuple[int, int]]) -> None:
        """`runs` has, for each dimension, the number of entities and the number of nodes in each."""
        self.nodes = nodes
        self.work = len(nodes.entities) * len(nodes.owner) ** 2
        kernels = backend_for(self.work)
        starts, incident = kernels.group(nodes.entities.ravel(), len(nodes.first))
        longest = int(np.diff(starts).max()) * len(nodes.owner)
        offsets = np.empty((len(incident), len(nodes.sizes)), dtype=np.uint16 if longest < 2**16 else np.uint32)
        lengths = kernels.couple(nodes, starts, incident, offsets)

        vertices = nodes.vertices
        counts = np.zeros(1 + sum(count * size for count, size in runs), dtype=np.int64)
        counts[1:][nodes.first[:vertices]] = lengths[:vertices]
        entity = node = vertices
        for count, size in runs[1:]:
            counts[1:][node : node + count * size].reshape(count, size)[:] = lengths[entity : entity + count, None]
            entity, node = entity + count, node + count * size
        np.cumsum(counts, out=counts)
        self.entries, self.rows = int(counts[-1]), len(counts) - 1
        self.indptr: np.ndarray = counts.astype(index_type(self.entries))
        self.layout = Layout(starts, incident, offsets, lengths, counts.take(nodes.first))
        self._token = object()

    def matrix(self, data: np.ndarray) -> csr_array:
        """Return a matrix that shares no array with any other. `data` is (entries,), or (entries, m, m) for blocks."""
        indices = np.empty(self.entries, dtype=self.indptr.dtype)
        backend_for(self.work).columns(self.nodes, self.layout, indices)
        if data.ndim == 1:
            matrix = csr_array((data, indices, self.indptr.copy()), shape=(self.rows, self.rows))
        else:
            matrix = bsr_array((data, indices, self.indptr), shape=(self.rows * data.shape[1],) * 2).tocsr()
        matrix.has_canonical_format = True
        _ISSUED[self._key(matrix)] = matrix.indices
        return matrix

    def check(self, out: object, components: int) -> None:
        """Refuse a matrix that cannot be refilled."""
        size, entries = self.rows * components, self.entries * components**2
        if isinstance(out, csr_array) and (out.shape, out.nnz, out.dtype) == ((size, size), entries, float):
            usable = out.data.flags.writeable and out.data.flags.c_contiguous and len(out.data) == entries
            if usable and _ISSUED.get(self._key(out)) is out.indices and out.has_sorted_indices:
                return
            fresh = self.matrix(np.empty((self.entries, components, components)[: 1 if components == 1 else 3]))
            if usable and np.array_equal(out.indptr, fresh.indptr) and np.array_equal(out.indices, fresh.indices):
                return
        raise ValueError(
            "out must be a matrix that this space assembled, with the same stored entries. A sum of matrices, "
            "`constrain` and `eliminate_zeros` drop entries. Keep the assembled matrix for out, or leave out away."
        )

    def _key(self, matrix: csr_array) -> tuple[object, int]:
        return self._token, id(matrix.indices)
