"""What constraints leave of a system: u = known + spread x, for the free unknowns x, with means @ u = 0."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._mesh import seams_of
from .blocks import Blocks
from .constraints import Constraint, numbering_under, with_value
from .origin import check_origin
from .restricted import Restricted


class Reduction:
    """Where Dirichlet constraints overlap, the last one holds. A prescribed value also holds at its periodic images."""

    def __init__(self, system: Blocks, constraints: Sequence[Constraint]) -> None:
        self._starts, size = system.starts, sum(system.sizes)
        for constraint in constraints:
            _check(constraint, system)
        for space, block in {(c._space, c._block) for c in constraints}:
            part = slice(*self._starts[block : block + 2])
            check_origin(system.matrix[part, part] if system.nested else system.matrix, space)
        self.dirichlet = [c for c in constraints if c._sources is None and c._weights is None]
        self.space = constraints[0]._space if constraints and len(system.sizes) == 1 else None
        self._fixed = np.zeros(size, dtype=bool)
        for constraint in self.dirichlet:
            self._fixed[self._placed(constraint)] = True

        self.free, self._leader = ~self._fixed, None  # each unknown is equal to its leader
        if pairs := [
            (self._placed(c), c._sources + self._starts[c._block]) for c in constraints if c._sources is not None
        ]:
            from scipy.sparse.csgraph import connected_components

            copies, sources = np.hstack(pairs)
            labels = connected_components(
                csr_array((np.ones(len(copies)), (copies, sources)), shape=(size, size)), directed=False
            )[1]
            order = np.argsort(self.free, kind="stable")  # a prescribed unknown leads its class
            self._leader = np.where(
                self._fixed, np.arange(size), order[np.unique(labels[order], return_index=True)[1]][labels]
            )
            self.free &= self._leader == np.arange(size)
            rows = np.flatnonzero(self.free[self._leader])
            self._spread = csr_array((np.ones(len(rows)), (rows, self._leader[rows])), shape=(size, size))

        means = {c._block: c for c in constraints if c._weights is not None}.values()
        self.means = np.zeros((sum(c._space.components for c in means), size))
        each = [(mean, k) for mean in means for k in range(mean._space.components)]
        for row, (c, k) in zip(self.means, each):
            row[self._starts[c._block] + k : self._starts[c._block + 1] : c._space.components] = c._weights

    def _placed(self, constraint: Constraint) -> np.ndarray:
        return constraint.unknowns + self._starts[constraint._block]

    def matrix(self, A: csr_array) -> Restricted:
        """Return the matrix of the free unknowns. It may share A's arrays."""
        if self._leader is not None:
            A = csr_array(self._spread.T @ A @ self._spread)
        return Restricted(A, self.free, self.space)

    def gathered(self, b: np.ndarray) -> np.ndarray:
        return (b if self._leader is None else self._spread.T @ b)[self.free]

    def spread(self, x: np.ndarray) -> np.ndarray:
        u = np.zeros((len(self.free), *x.shape[1:]), x.dtype)
        u[self.free] = x
        return u if self._leader is None else u[self._leader]

    def known(self, new: Sequence[Any] = ()) -> np.ndarray:
        """Return the prescribed values, and zeros. `new` holds constraints or values, in place of the first ones."""
        current, unused = list(self.dirichlet), list(range(len(self.dirichlet)))
        for number, item in enumerate(new):
            if not isinstance(item, Constraint):
                if number >= len(self.dirichlet):
                    raise ValueError(
                        f"the solver has {len(self.dirichlet)} Dirichlet constraint(s), but got {len(new)} new values."
                    )
                current[number] = with_value(self.dirichlet[number], item)
            elif item._sources is None and item._weights is None:
                same = [
                    k
                    for k in unused
                    if current[k]._block == item._block and np.array_equal(current[k].unknowns, item.unknowns)
                ]
                sizes = np.diff(self._starts)[item._block :][:1].tolist()
                if sizes != [item._space.size] or not self._fixed[self._placed(item)].all():
                    raise ValueError(
                        "a new constraint holds unknowns that the solver leaves free. "
                        "Only values may change: make a new Solver."
                    )
                if same:
                    current[unused.pop(unused.index(same[0]))] = item
                else:
                    current.append(item)
        known = np.zeros(len(self.free), np.result_type(float, *(c.values for c in current)))
        for constraint in current:
            known[self._placed(constraint)] = constraint.values
        return known if self._leader is None else known[self._leader]


def _check(constraint: Any, system: Blocks) -> None:
    space, block = numbering_under(constraint)
    size, seams = space.size, seams_of(space.mesh)
    if seams and seams.parts > 1:
        raise ValueError("the constraint is on one rank's part of a mesh. Use baryfem.distributed.solve.")
    if block >= len(system.sizes):
        raise ValueError(f"a constraint is for block {block}, but A has {len(system.sizes)} block(s), counted from 0.")
    if size != system.sizes[block]:
        hint = f" Did you mean block={system.sizes.index(size)}?" if size in system.sizes else ""
        raise ValueError(
            f"a constraint is for a space of {size} unknowns, "
            f"but {f'block {block} of ' * system.nested}A has {system.sizes[block]} rows.{hint}"
        )
