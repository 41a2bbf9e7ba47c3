"""In: points, cells and groups. Out: a `Mesh`, its `Topology` in the order of assembly, and patches to integrate over.

grids, refinement, groups -> mesh -> topology -> regions, location
"""

from .grids import grid
from .groups import adopt
from .mesh import Mesh, dimension_of, locate, set_source, topology_of
from .refinement import refine
from .regions import Patch, by_vertex_order, group, patches, select_facets
from .rows import find_sides, first_copies, row_labels
from .topology import Topology

__all__ = [
    "Mesh",
    "Patch",
    "Topology",
    "adopt",
    "by_vertex_order",
    "dimension_of",
    "find_sides",
    "first_copies",
    "grid",
    "group",
    "locate",
    "patches",
    "refine",
    "row_labels",
    "select_facets",
    "set_source",
    "topology_of",
]
