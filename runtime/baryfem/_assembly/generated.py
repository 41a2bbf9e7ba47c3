"""Running a Python module that `barygen` generated from a form: fitting it to the spaces and the coefficients."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import prod
from types import FunctionType
from typing import Any

import numpy as np

from .._backends import Input, Kernel
from .._element import CELLS, Element, element_for
from .._input import numbers, reals
from .._mesh import Patch, topology_of
from .._space import Field, Numbering, numbering_of
from .coefficients import coefficient
from .mechanism import Job, Sampled, nodes_of, vertices_of

_NEWEST_FORMAT = 2
_HELPERS = ("array", "points", "load", "product", "quadrature", "place", "erf", "erfc")


class Generated:
    """The names of a kernel's module. `about` is its description of itself."""

    def __init__(self, names: Mapping[str, Any]) -> None:
        self._names, self.about = names, names["_FORM"]
        if self.about["format_version"] > _NEWEST_FORMAT:
            raise ValueError(
                f"{self.about['name']} comes from a later release of Barygen. Upgrade, or generate it anew."
            )
        (_, self._map), *others = self.about["arguments"].items()
        self.coefficients = dict(others)
        self._kernels: dict[Any, Kernel] = {}

    def jobs(self, region: Sequence[Patch], spaces: Sequence[Numbering], values: Mapping[str, Any]) -> list[Job]:
        """`spaces` are those of v and u, as far as the form has them."""
        about = self.about
        geometry = self._geometry(region)
        if bool(about["facets"]) != (region[0].opposite is not None):
            advice = 'facets. Pass facets=, as "boundary"' if about["facets"] else "cells. Generate it with facet=True"
            raise ValueError(f"{about['name']} integrates over {advice}.")
        for key, space in zip("vu", spaces):
            if not _fits(about[key], space):
                raise ValueError(
                    f"{about['name']} has {key} in {_described(about[key])}, but the space differs. "
                    f"Pass such a space{' as test=' * (key == 'v' and len(spaces) == 2)}, or generate the kernel anew."
                )
        orders = tuple(
            s.unknowns(np.argsort(s.element.positions(about[key]["nodes"]))).ravel() for key, s in zip("vu", spaces)
        )
        makers = [self._input(name, values[name], region, spaces[-1] if spaces else None) for name in self.coefficients]
        return [
            Job(patch, self._kernel(patch.opposite, orders), [make(patch) for make in (geometry, *makers)])
            for patch in region
        ]

    def _geometry(self, region: Sequence[Patch]) -> Callable[[Patch], Input]:
        """Return the function from a patch to the nodes of the kernel's map."""
        topology, indices = topology_of(region[0].mesh), np.array(self._map["element"]["nodes"])
        d, axes, name = topology.d, topology.coordinates.shape[1], self.about["name"]
        degree = topology.curves.element.degree if topology.curves and any(p.curved for p in region) else 1
        if (indices.shape[1], self._map["shape"][1]) != (d + 1, axes) or indices[0].sum() < degree:
            wanted = f', with geometry=barygen.lagrange("{CELLS[d]}", {degree}).vector({axes})' * (
                degree > 1 or axes > d
            )
            raise ValueError(f"{name} is not for the cells of this mesh. Generate it for the {CELLS[d]}{wanted}.")
        if np.array_equal(indices, np.eye(d + 1)):
            return vertices_of
        return partial(nodes_of, barycentric=_nodes(self._map["element"], 0))

    def _kernel(self, facet: int | None, orders: tuple[np.ndarray, ...]) -> Kernel:
        if facet not in self._kernels:

            def compute(machine: Any, vertices: Any, *arrays: Any) -> None:
                helpers = {"np": machine.np} | {f"_{name}": getattr(machine, name) for name in _HELPERS}
                body = FunctionType(self._names["_compute"].__code__, {**self._names, **helpers})
                body(vertices, *[] if facet is None else [facet], *arrays)

            about = self.about
            self._kernels[facet] = Kernel(
                compute, about["shape"], about["work"], orders, about["complex"], about["fallible"]
            )
        return self._kernels[facet]

    def _input(self, name: str, value: Any, region: Sequence[Patch], space: Numbering | None) -> Any:
        """Return the function from a patch to one input of the kernel."""
        wanted, check = self.coefficients[name], reals if name in self.about["real"] else numbers
        element, shape = wanted["element"], wanted["shape"]
        if (
            element
            and isinstance(value, Field)
            and value.space.mesh is region[0].mesh
            and _fits(element, of := numbering_of(value.space))
        ):
            order = of.element.positions(element["nodes"])
            table = of.table if (np.diff(order) == 1).all() else of.table.take(order, axis=1)
            nodal = Input(shape, check(name, value.values).reshape(of.count, -1), table)
            return lambda patch: nodal
        varies = bool(element or wanted["at_points"])
        given = coefficient(name, value, region, [shape[varies:]], space, check)
        if not varies:
            if given.steady is None:
                raise ValueError(
                    f"{self.about['name']} takes {name} as a constant on each cell. "
                    f"Generate it with an element for {name}."
                )
            return lambda patch: given.steady
        if element and isinstance(value, Field) and value.space.degree > sum(element["nodes"][0]):
            raise ValueError(
                f"{self.about['name']} has {name} in {_described(element)}, but its Field is of a higher "
                "degree. Generate the kernel anew."
            )

        def sampled(patch: Patch) -> Sampled:
            points = (
                _nodes(element) if element else np.reshape(self.about["points"] or [], (-1, patch.mesh.cells.shape[1]))
            )
            if not element and patch.opposite is not None:  # the kernel has the opposite vertex first
                points = points[:, np.argsort([patch.opposite, *sorted(patch.vertices)])]
            return Sampled(partial(given.at, points), prod(shape), given.complex)

        return sampled


def describe(space: Numbering) -> tuple[tuple[tuple[int, ...], ...], bool, tuple[int, ...]]:
    """Return a space's element as the generator takes it: its nodes, whether they are Lobatto's, and its shape."""
    return tuple(map(tuple, space.element.multi_indices.tolist())), not space.element.equispaced, space.shape


def _fits(element: Mapping[str, Any], space: Numbering) -> bool:
    nodes, lobatto, shape = describe(space)
    return (set(element["nodes"]), element["lobatto"], prod(element["shape"])) == (set(nodes), lobatto, prod(shape))


def _nodes(element: Mapping[str, Any], inset: float = 1e-13) -> np.ndarray:
    """Return the barycentric nodes, drawn in a little, so that a function which jumps between cells is taken inside."""
    indices = np.array(element["nodes"])
    (d, degree), nodes = (indices.shape[1] - 1, indices[0].sum()), indices / indices[0].sum()
    if element["lobatto"]:
        ours: Element = element_for(d, degree, "lobatto")
        nodes = ours.nodes[ours.positions(element["nodes"])]
    return nodes + inset * (1 / (d + 1) - nodes)


def _described(element: Mapping[str, Any]) -> str:
    return f"P{sum(element['nodes'][0])}{' Lobatto' * element['lobatto']} with {prod(element['shape'])} component(s)"
