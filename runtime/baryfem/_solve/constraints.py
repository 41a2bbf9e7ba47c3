"""Constraints on the unknowns of a space: prescribed values, periodic sides, and a mean of zero."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._assembly import load
from .._input import call, described, frozen, index_array, is_function, numbers, whole_number
from .._mesh import seams_of
from .._space import Numbering, Space, numbering_of

_SAME_PLACE = 1e-8  # of the mesh's size


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """What `dirichlet`, `periodic` and `zero_mean` return."""

    _space: Numbering
    _block: int
    _unknowns: np.ndarray
    _values: np.ndarray
    _sources: np.ndarray | None = None  # of a periodic one: the unknowns that its own are equal to
    _weights: np.ndarray | None = None  # of a zero mean: the integral of each node's function

    @property
    def unknowns(self) -> np.ndarray:
        """The unknowns that it prescribes, or that it ties to others; ascending. Read-only."""
        return frozen(self._unknowns.ravel())

    @property
    def values(self) -> np.ndarray:
        """Their values, which are zeros unless it prescribes them. Read-only."""
        return frozen(self._values.ravel())

    def __repr__(self) -> str:
        what = "the mean" if self._weights is not None else f"{self._unknowns.size:,}"
        return f"<Constraint on {what} of {self._space.size:,} unknowns>"


def dirichlet(
    space: Space, value: Any = 0, *, facets: Any = None, component: int | None = None, nodes: Any = None, block: int = 0
) -> Constraint:
    """Prescribe a constant, a function, a Field or a vector of unknowns: on some facets, or at some nodes.

    The default is the whole boundary, and all components. `nodes` takes their numbers, a mask or a predicate.
    """
    numbering = numbering_of(space)
    if facets is not None and nodes is not None:
        raise ValueError("give facets or nodes, not both. For both, make two constraints.")
    listed = numbering.facet_nodes(facets) if nodes is None else _chosen(numbering, nodes)
    chosen, first = np.unique(listed, return_index=True)
    unknowns = numbering.unknowns(chosen)  # (nodes, components)
    if component is not None:
        if whole_number("component", component, 0) >= space.components:
            raise ValueError(f"there is no component {component}: the space has {space.components}, counted from 0.")
        unknowns = unknowns[:, [component]]
    if nodes is not None and not is_function(value) and np.shape(value) in _own_shapes(len(listed), unknowns.shape[1]):
        values = numbers("value", value)[first]  # they are in the user's order of the nodes
        return Constraint(numbering, whole_number("block", block, 0), unknowns, values)
    return with_value(Constraint(numbering, whole_number("block", block, 0), unknowns, unknowns), value)


def _own_shapes(nodes: int, components: int) -> list[tuple[int, ...]]:
    return [(nodes, components)] + [(nodes,)] * (components == 1)


def _chosen(space: Numbering, nodes: Any) -> np.ndarray:
    given = np.asarray(call("the predicate for nodes", nodes, space.points.T) if callable(nodes) else nodes)
    if callable(nodes) or given.dtype == bool:
        if given.dtype != bool or given.shape != (space.count,):
            raise ValueError(f"nodes must give one truth value for each of the {space.count} nodes, as x < 0.5 does.")
        given = np.flatnonzero(given)
    if not given.size and not seams_of(space.mesh):
        raise ValueError("nodes selects none. In a predicate, try np.isclose for ==.")
    return index_array("nodes", given, space.count, "node", "space.points").ravel()


def with_value(constraint: Constraint, value: Any) -> Constraint:
    """Return a Dirichlet constraint with another value, which may also be one for each of its unknowns."""
    space, unknowns = constraint._space, constraint._unknowns
    nodes, width = unknowns[:, 0] // space.components, unknowns.shape[1]
    if not is_function(value) and isinstance(value, np.ndarray | list | tuple):
        array = numbers("value", value, finite=False)  # what lies off the facets does not matter
        if array.shape in ((space.size,), (space.count, space.components)):
            return replace(constraint, _values=numbers("value, on the facets,", array.ravel()[unknowns]))
        if array.shape == (unknowns.size,):
            return replace(constraint, _values=numbers("value", array).copy())
        if array.shape == (space.count,) and width == 1:
            return replace(constraint, _values=numbers("value, on the facets,", array[nodes]))
        if array.size > space.components:
            raise _wrong_shape(space, array.shape, width)
    return replace(constraint, _values=space.at_nodes("value", value, nodes, (width,) * (width > 1)))


def _wrong_shape(space: Numbering, shape: tuple[int, ...], width: int) -> ValueError:
    return ValueError(
        f"value must give {described([(width,) * (width > 1), ()])} at each point, not shape {shape}. It may also be "
        f"the space's {space.size} unknowns, or Field(other_space, u)."
    )


def periodic(space: Space, facets: Any, onto: Any, *, block: int = 0) -> Constraint:
    """Make a function the same on two groups of facets that differ by a translation."""
    from scipy.spatial import KDTree

    numbering = numbering_of(space)
    _check_whole("periodic", numbering)
    copies, sources = (numbering.facet_nodes(side) for side in (facets, onto))
    here, there = space.points[copies], space.points[sources]
    advice = "Mesh one side as a copy of the other; in Gmsh, with Periodic Curve or Periodic Surface."
    if len(copies) != len(sources) or not len(copies):
        raise ValueError(
            f"the periodic sides do not match: one has {len(copies)} nodes, and the other {len(sources)}. {advice}"
        )
    tolerance = _SAME_PLACE * np.ptp(space.mesh.points, axis=0).max() + 1e-15 * abs(there).max()
    shift = (there.min(axis=0) + there.max(axis=0) - here.min(axis=0) - here.max(axis=0)) / 2
    if abs(shift).max() < tolerance:
        raise ValueError("the periodic sides lie in the same place. Name two groups that differ by a translation.")
    distances, nearest = KDTree(there).query(here + shift)
    if distances.max() > tolerance or len(np.unique(nearest)) < len(nearest):
        lone = here[distances.argmax()]
        raise ValueError(
            f"the periodic sides do not match: the node at {lone.tolist()} has none at "
            f"{(lone + shift).tolist()}. {advice}"
        )
    unknowns, images = (numbering.unknowns(nodes).ravel() for nodes in (copies, sources[nearest]))
    return Constraint(numbering, whole_number("block", block, 0), unknowns, np.zeros(len(unknowns)), images)


def zero_mean(space: Space, *, block: int = 0) -> Constraint:
    """Ask for ∫ u = 0 in each component, as a pure Neumann problem and the pressure of an enclosed flow need."""
    numbering = numbering_of(space)
    _check_whole("zero_mean", numbering)
    weights = load(space, np.ones(numbering.shape))[:: space.components]
    return Constraint(numbering, whole_number("block", block, 0), np.empty(0, dtype=int), np.empty(0), None, weights)


def _check_whole(what: str, space: Numbering) -> None:
    if seams_of(space.mesh):
        raise ValueError(f"{what} is not supported on a part of a mesh. Use dirichlet, or solve on one machine.")


def numbering_under(constraint: Any) -> tuple[Numbering, int]:
    """Check that a user's argument is a constraint, and return its space and its block."""
    if not isinstance(constraint, Constraint):
        raise ValueError(f"pass each result of dirichlet() as its own argument, not a {type(constraint).__name__}.")
    return constraint._space, constraint._block
