"""In: points, cells and groups. Out: a `Mesh`, its `Topology` in the order of assembly, and patches to integrate over.

grids, curves, seams, refinement, groups -> mesh -> topology -> regions, location, parts; defects
"""

from .defects import defects, pieces
from .grids import grid
from .groups import adopt
from .mesh import Mesh, are_equal, bend, dimension_of, locate, seams_of, set_source, topology_of
from .parts import divide
from .refinement import refine
from .regions import Patch, by_vertex_order, group, patches, select_facets
from .rows import find_sides, first_copies, row_labels
from .seams import Seams
from .topology import Topology

__all__ = [
    "Mesh",
    "Patch",
    "Seams",
    "Topology",
    "adopt",
    "are_equal",
    "bend",
    "by_vertex_order",
    "defects",
    "dimension_of",
    "divide",
    "find_sides",
    "first_copies",
    "grid",
    "group",
    "locate",
    "patches",
    "pieces",
    "refine",
    "row_labels",
    "seams_of",
    "select_facets",
    "set_source",
    "topology_of",
]
