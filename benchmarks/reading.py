"""Reading Gmsh files of a million cells. Ours is a checked Mesh; meshio's is the file's arrays."""

from functools import partial
from unittest.mock import patch

import meshio

import baryfem as fem
from cases import FOLDER, meshed
from measure import agree, best, heading, ms, ratio, row, timed

FORMATS = [(version, kind) for version in (4.1, 2.2) for kind in ("text", "binary")]
SIZES = {2: (0.0048, 0.0015), 3: (0.036, 0.0165)}


def files(d, size):
    paths = {(version, kind): FOLDER / f"{d}d_{size}_{version}_{kind}.msh" for version, kind in FORMATS}
    if not all(path.exists() for path in paths.values()):
        with meshed(d, size) as gmsh:
            gmsh.model.addPhysicalGroup(d, [1], name="body")
            gmsh.model.addPhysicalGroup(d - 1, list(range(1, 2 * d + 1)), name="boundary")
            for (version, kind), path in paths.items():
                gmsh.option.setNumber("Mesh.MshFileVersion", version)
                gmsh.option.setNumber("Mesh.Binary", kind == "binary")
                gmsh.write(str(path))
    return paths


def unchecked(path):
    with patch("baryfem._files.building.defects", return_value=[]):
        fem.read_mesh(path)


def compare(label, small, large):
    count = len(fem.read_mesh(large).cells)
    theirs, mesh = timed(partial(meshio.gmsh.read, large))
    agree(count, max(map(len, mesh.cells)))
    if theirs < 10:
        (theirs,) = best(partial(meshio.gmsh.read, large), rounds=3)
    ours, bare, less = best(partial(fem.read_mesh, large), partial(unchecked, large), partial(fem.read_mesh, small))
    growth = ratio(10 * ours / count, less / len(fem.read_mesh(small).cells))
    row(label, f"{count:,}", ms(ours), ms(theirs), ratio(theirs, ours), ratio(ours, bare), growth)


heading("Reading", "file", "cells", "read_mesh", "meshio", "ratio", "checks", "growth")
for d, sizes in SIZES.items():
    small, large = (files(d, size) for size in sizes)
    for key in FORMATS:
        compare(f"{'triangles' if d == 2 else 'tetrahedra'}, {key[0]} {key[1]}", small[key], large[key])
