"""Reading a Gmsh file of a million triangles. Ours is a checked Mesh; meshio's is the file's arrays."""

import meshio

import baryfem as fem
from cases import FOLDER, meshed
from measure import agree, best, heading, ms, ratio, row, timed

FILES = {
    (version, kind): FOLDER / f"million_{version}_{kind}.msh" for version in (4.1, 2.2) for kind in ("text", "binary")
}

if not all(path.exists() for path in FILES.values()):
    with meshed(2, 0.0015) as gmsh:
        gmsh.model.addPhysicalGroup(2, [1], name="plate")
        gmsh.model.addPhysicalGroup(1, [1, 2, 3, 4], name="edge")
        for (version, kind), path in FILES.items():
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", kind == "binary")
            gmsh.write(str(path))

heading("Reading a million triangles", "format", "read_mesh", "meshio", "ratio")
for (version, kind), path in FILES.items():
    theirs, mesh = timed(lambda path=path: meshio.gmsh.read(path))
    agree(len(fem.read_mesh(path).cells), len(mesh.cells_dict["triangle"]))
    (ours,) = best(lambda path=path: fem.read_mesh(path), rounds=3)
    if theirs < 10:
        (theirs,) = best(lambda path=path: meshio.gmsh.read(path), rounds=3)
    row(f"{version} {kind}", ms(ours), ms(theirs), ratio(theirs, ours))
