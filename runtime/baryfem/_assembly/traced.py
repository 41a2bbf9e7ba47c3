"""From a user's function to a generated kernel: telling what kind each coefficient is, and compiling only once."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from .._backends import stored
from .._element import generator
from .._input import ByCell, Shape, call, is_function, numbers, shape_of
from .._mesh import Patch, dimension_of, topology_of
from .._space import Field, Numbering, numbering_of
from .coefficients import coefficient, somewhere
from .generated import Generated, describe

_PROBES = 97  # points at which a function shows its shape; no vector is so long
_LARGEST_CONSTANT = 81


def compiled(
    function: Any, region: Sequence[Patch], spaces: Sequence[Numbering], values: Mapping[str, Any], quadrature: Any
) -> Generated:
    """Trace a form anew, since a value in its closure may have changed. `quadrature` is a degree, a rule or None."""
    barygen, d, curves = generator(), dimension_of(region[0].mesh), topology_of(region[0].mesh).curves
    name, bases = barygen.name_of(function), {key: barygen.Basis(*describe(space)) for key, space in zip("vu", spaces)}
    order = curves.element.degree if curves and region[0].curved else 1
    geometry = barygen.Basis.lattice(d, order, region[0].mesh.points.shape[1:])

    def trace(kinds: Mapping[str, Any]) -> Any:
        return barygen.traced(function, name, bases, geometry, kinds, region[0].opposite is not None, quadrature)

    readings = [_kinds(key, value, region, spaces[-1] if spaces else None) for key, value in values.items()]
    failures = []
    for kinds in (dict(zip(values, choice)) for choice in islice(product(*readings), 16)):
        try:
            integral = trace(kinds)
            break
        except ValueError as failure:
            failures.append(failure)
    else:
        raise failures[0]
    # The derivative of a Python function is that of its interpolant on each cell.
    if sloped := [key for key, kind in kinds.items() if kind.at_points and key in integral.differentiated]:
        degree = min(integral.default_degree // 2 + 1, 8)
        lattices = {key: barygen.Basis.lattice(d, degree, kinds[key].shape) for key in sloped}
        integral = trace(
            kinds | {key: barygen.Coefficient(b.shape, b, False, kinds[key].complex) for key, b in lattices.items()}
        )
    return of_source(barygen.Source(name, integral, None))


@lru_cache(maxsize=128)
def of_source(source: Any) -> Generated:
    def text() -> bytes:
        return str(generator().render_kernel(source, "python")).encode()

    names: dict[str, Any] = {}
    exec(
        compile(stored(f"{_release()} {source.name} {source.integral.digest}", text), f"<{source.name}>", "exec"), names
    )
    return Generated(names)


@cache
def _release() -> str:
    """Tell one state of the generator from another, also in a clone that is being changed."""
    files = sorted(path for path in Path(generator().location).parent.rglob("*.*") if path.suffix != ".pyc")
    return repr([(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files])


def _kinds(name: str, value: Any, region: Sequence[Patch], space: Numbering | None) -> list[Any]:
    """Return the ways to read a coefficient, the likeliest first. On a mesh of two cells, (1, 0) has two."""
    barygen = generator()
    if isinstance(value, Field) and value.space.mesh is region[0].mesh:
        basis = barygen.Basis(*describe(numbering_of(value.space)))
        return [barygen.Coefficient(basis.shape, basis, False, np.iscomplexobj(value.values))]
    shapes = _shapes(name, value, region, space)
    if isinstance(value, Mapping) or is_function(value):
        given = coefficient(name, value, region, shapes, space)
        return [barygen.Coefficient(given.shape, None, given.steady is None, given.complex)]
    is_complex = np.iscomplexobj(numbers(name, value.values if isinstance(value, ByCell) else value))
    return [barygen.Coefficient(shape, None, False, is_complex) for shape in shapes]


def _shapes(name: str, value: Any, region: Sequence[Patch], space: Numbering | None) -> list[Shape]:
    mesh = region[0].mesh
    if isinstance(value, Mapping):
        return [
            shape for key, part in value.items() for shape in _shapes(f'{name} on "{key}"', part, region, space)
        ] or [()]
    if is_function(value):
        patch, point = somewhere(region)
        with np.errstate(all="ignore"):
            return [shape_of(call(name, value, patch.coordinates(point)[:, 0].repeat(_PROBES, axis=1)), _PROBES)]
    shape = numbers(name, value.values if isinstance(value, ByCell) else value).shape
    on_cells = [shape[1:]] * (shape[:1] == (len(mesh.cells),))
    if isinstance(value, ByCell):
        return on_cells or [shape[1:]]
    tensor = set(shape) <= {mesh.points.shape[1]} or (len(shape) == 2 and shape[0] == shape[1])
    nodal = space and not tensor and shape[0] in (space.size, space.count) and shape[0] > 3
    constant = [shape] * bool(0 < np.prod(shape) <= _LARGEST_CONSTANT and not nodal)
    if not (constant or on_cells):
        raise ValueError(
            f"{name} has the shape {shape}, which is neither that of a constant nor one value for each of the "
            f"{len(mesh.cells)} cells. For values at the nodes, pass Field(space, values)."
        )
    return constant + on_cells if tensor else on_cells + constant
