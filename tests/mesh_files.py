"""One small mesh in every format, written after each format's documentation or by its own library."""

from math import factorial

import h5py
import meshio
import netCDF4
import numpy as np

from meshes import scrambled


class Sample:
    """The unit square or cube. Region 0 is x < 1/2 and region 7 the rest; side 3 is x = 0 and side 5 is y = 1."""

    def __init__(self, d, n=2):
        mesh = scrambled(d, n)
        self.d, self.points, self.cells = d, mesh.points, mesh.cells
        self.xyz = np.pad(mesh.points, ((0, 0), (0, 3 - d)))
        self.regions = np.where(np.isin(np.arange(len(mesh.cells)), mesh.cell_groups["west"]), 0, 7)
        self.facets = np.vstack([mesh.facet_groups["left"], mesh.facet_groups["top"]])
        self.sides = np.repeat([3, 5], len(self.facets) // 2)

    def faces(self, table):
        """Return each marked facet as (cell, its place in a format's table of sides)."""
        local = {
            frozenset(c[list(map(int, side))]): (k, s) for k, c in enumerate(self.cells) for s, side in enumerate(table)
        }
        return np.array([local[frozenset(facet)] for facet in self.facets])


def measure(points, rows):
    edges = points[rows[:, 1:]] - points[rows[:, :1]]
    return np.sqrt(abs(np.linalg.det(edges @ edges.swapaxes(1, 2)))).sum() / factorial(rows.shape[1] - 1)


def shapes(corners):
    return sorted(sorted(map(tuple, simplex)) for simplex in np.round(corners, 5).tolist())


def rows(*columns, joint=" ", before=""):
    parts = [np.reshape(np.asarray(column, dtype=object), (len(columns[0]), -1)) for column in columns]
    return "".join(before + joint.join(map(str, row)) + "\n" for row in np.hstack(parts))


def counted(*columns):
    return f"{len(columns[0])}\n{rows(*columns)}"


def same(like, value):
    return [value] * len(like)


def numbers(like, first=1):
    return first + np.arange(len(like))


def medit(s, path):
    cells, facets = [("Triangles", "Edges"), ("Tetrahedra", "Triangles")][s.d - 2]
    path.write_text(
        f'MeshVersionFormatted 1\nDimension\n{s.d}\nIdentifier\n"2 Vertices"\n# a comment\nVertices\n'
        f"{counted(s.points, same(s.points, 0))}{facets}\n{counted(s.facets + 1, s.sides)}"
        f"{cells} {counted(s.cells + 1, s.regions)}SubDomainFromGeom\n1\n2 1 1 0\nRequiredVertices\n1\n1\nEnd\n"
    )


def freefem(s, path):
    parts = (s.points, same(s.points, 0)), (s.cells + 1, s.regions), (s.facets + 1, s.sides)
    path.write_text(" ".join(str(len(part[0])) for part in parts) + "\n" + "".join(rows(*part) for part in parts))


def mfem(s, path):
    cell, facet = [(2, 1), (4, 2)][s.d - 2]
    path.write_text(
        f"MFEM mesh v1.3\n# elements follow\ndimension\n{s.d}\nelements\n"
        f'{counted(s.regions, same(s.cells, cell), s.cells)}attribute_sets\n2\n"west" 1 0\n"east" 1 7\nboundary\n'
        f'{counted(s.sides, same(s.facets, facet), s.facets)}bdr_attribute_sets\n2\n"left" 1 3\n"top" 1 5\n'
        f"vertices\n{len(s.points)}\n{s.d}\n{rows(s.points)}mfem_mesh_end\n"
    )


def su2(s, path):
    cell, facet = [(5, 3), (10, 5)][s.d - 2]
    text = f"% mesh\nNDIME= {s.d}\nNELEM={counted(same(s.cells, cell), s.cells, numbers(s.cells, 0))}"
    text += f"NPOIN= {len(s.points)} {counted(s.points)}NMARK= 2\n"
    for name, facets in zip(["left", "top"], np.split(s.facets, 2)):
        text += f"MARKER_TAG= {name}\nMARKER_ELEMS= {counted(same(facets, facet), facets)}"
    path.write_text(text)


def triangle(s, path):
    first, other = 3 - s.d, ".edge" if s.d == 2 else ".face"
    for suffix, header, columns in [
        (".node", f"{s.d} 0 0", [s.points]),
        (".ele", f"{s.d + 1} 1", [s.cells + first, s.regions + 0.0]),
        (other, "1", [s.facets + first, s.sides]),
    ]:
        text = f"{len(columns[0])} {header}\n{rows(numbers(columns[0], first), *columns)}# made by a test\n"
        path.with_suffix(suffix).write_text(text)


def netgen(s, path):
    regions, sides = 1 + (s.regions > 0), 1 + (s.sides > 3)
    surface, labels = (s.cells, regions) if s.d == 2 else (s.facets, sides)
    text = f"mesh3d\ndimension\n{s.d}\ngeomtype\n0\n\n# surfnr bcnr domin domout np p1 p2 p3\nsurfaceelements\n"
    text += counted(same(surface, 9), labels, same(surface, [0, 0, 3]), surface + 1)
    if s.d == 2:
        text += "edgesegmentsgi2\n" + counted(
            sides, same(sides, 0), s.facets + 1, same(sides, [-1, -1, 1, 0, 1, 0, 1, 1])
        )
    else:
        text += "volumeelements\n" + counted(regions, same(regions, 4), s.cells + 1)
    path.write_text(
        f"{text}points\n{counted(s.xyz)}materials\n2\n1 west\n2 east\nbcnames\n2\n1\tleft\n2\ttop\nendmesh\n"
    )


def dolfin(s, path):
    kind, cells = ["triangle", "tetrahedron"][s.d - 2], np.sort(s.cells)

    def tags(name, **columns):
        listed = (" ".join(f'{key}="{x}"' for key, x in zip(columns, row)) for row in zip(*columns.values()))
        return "".join(f"<{name} {attributes} />\n" for attributes in listed)

    local = {frozenset(np.delete(cell, i)): (k, i) for k, cell in enumerate(cells) for i in range(s.d + 1)}
    owners, opposite = np.transpose([local[frozenset(facet)] for facet in s.facets])
    index = numbers(cells, 0)
    path.write_text(
        f'<?xml version="1.0"?>\n<dolfin>\n<mesh celltype="{kind}" dim="{s.d}">\n<vertices size="{len(s.points)}">\n'
        + tags("vertex", index=numbers(s.points, 0), **dict(zip("xyz", s.points.T)))
        + f'</vertices>\n<cells size="{len(cells)}">\n'
        + tags(kind, index=index, **{f"v{k}": column for k, column in enumerate(cells.T)})
        + f'</cells>\n<domains>\n<mesh_value_collection type="uint" dim="{s.d - 1}" size="{len(owners)}">\n'
        + tags("value", cell_index=owners, local_entity=opposite, value=s.sides)
        + "</mesh_value_collection>\n</domains>\n</mesh>\n</dolfin>\n"
    )
    path.with_name(f"{path.stem}_physical_region.xml").write_text(
        f'<dolfin><mesh_function type="uint" dim="{s.d}" size="{len(cells)}">\n'
        + tags("entity", index=index, value=s.regions)
        + "</mesh_function></dolfin>\n"
    )


def xdmf(s, path):
    """As DOLFINx lays it out. Its tags list cells in an order of their own."""
    heavy, (cell, facet) = path.with_suffix(".h5"), [("Triangle", "PolyLine"), ("Tetrahedron", "Triangle")][s.d - 2]
    with h5py.File(heavy, "w") as file:

        def item(array):
            file[name := f"/data/{len(file.get('data', ()))}"] = array
            return f'<DataItem Dimensions="{len(array)} {array[0].size}" Format="HDF">{heavy.name}:{name}</DataItem>'

        text = f'<Grid Name="mesh"><Topology TopologyType="{cell}">{item(s.cells)}</Topology>\n'
        text += f'<Geometry GeometryType="{"XYZ"[: s.d]}">{item(s.points)}</Geometry></Grid>\n'
        for kind, nodes, tags in [(cell, s.cells[::-1], s.regions[::-1]), (facet, s.facets, s.sides)]:
            text += '<Grid Name="f"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)" />\n'
            text += f'<Topology TopologyType="{kind}">{item(nodes)}</Topology>\n'
            text += f'<Attribute Name="f" Center="Cell">{item(tags)}</Attribute></Grid>\n'
    path.write_text(
        f'<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>\n{text}</Domain></Xdmf>\n'
    )


def exodus(s, path, kind="NETCDF3_64BIT_OFFSET"):
    order = np.argsort(s.regions, kind="stable")
    owners, local = s.faces([["01", "12", "20"], ["013", "123", "032", "021"]][s.d - 2]).T
    arrays = {f"coord{x}": column for x, column in zip("xyz", s.points.T)}
    arrays |= {"eb_prop1": [0, 7], "ss_prop1": [3, 5]}
    for k, (region, side) in enumerate([(0, 3), (7, 5)], 1):
        arrays[f"connect{k}"] = s.cells[s.regions == region] + 1
        arrays[f"elem_ss{k}"] = np.argsort(order)[owners[s.sides == side]] + 1
        arrays[f"side_ss{k}"] = local[s.sides == side] + 1
    for name, words in {"eb_names": ["west", "east"], "ss_names": ["left", "top"]}.items():
        arrays[name] = np.array(words, dtype="S33").view("S1").reshape(2, 33)
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, array in ((name, np.asarray(array)) for name, array in arrays.items()):
            axes = [file.createDimension(f"{name}_{k}", size) for k, size in enumerate(array.shape)]
            variable = file.createVariable(name, "i4" if array.dtype.kind == "i" else array.dtype, axes)
            variable[:] = array
            if name.startswith("connect"):
                variable.elem_type = ["TRI3", "tetra"][s.d - 2]


def med(s, path):
    mesh = _meshio(s, "cell_tags", -1 - s.regions, -10 - s.sides)
    mesh.cell_tags = {-1: ["west", "all"], -8: ["east", "all"], -13: ["left"], -15: ["top"], -99: ["none"]}
    mesh.write(path)
    with h5py.File(path, "a") as file:  # Salome and Gmsh write families that are in no group
        del next(family for family in file["FAS/mesh/ELEME"].values() if family.attrs["NUM"] == -99)["GRO"]


def _meshio(s, name, regions, sides):
    cell, facet = [("triangle", "line"), ("tetra", "triangle")][s.d - 2]
    return meshio.Mesh(s.xyz, [(facet, s.facets), (cell, s.cells)], cell_data={name: [sides, regions]})


def by_meshio(**options):
    def write(s, path):
        mesh = _meshio(s, "MaterialIDs", s.regions, s.sides)
        if path.suffix != ".xdmf":
            mesh.cell_data["vtkOriginalCellIds"] = [numbers(s.sides), numbers(s.regions, 100)]
        mesh.write(path, **options)

    return write


def polydata(version, binary):
    def write(s, path):
        from vtkmodules.util.numpy_support import numpy_to_vtk
        from vtkmodules.vtkCommonCore import vtkPoints
        from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
        from vtkmodules.vtkIOLegacy import vtkPolyDataWriter

        data, points, writer = vtkPolyData(), vtkPoints(), vtkPolyDataWriter()
        points.SetData(numpy_to_vtk(s.xyz, deep=True))
        data.SetPoints(points)
        for put, listed in [(data.SetLines, s.facets), (data.SetPolys, s.cells)]:
            cells = vtkCellArray()
            for row in listed.tolist():
                cells.InsertNextCell(len(row), row)
            put(cells)
        tags = numpy_to_vtk(np.concatenate([s.sides, s.regions]).astype(np.int32), deep=True)
        tags.SetName("part")
        (data.GetCellData().SetScalars if binary else data.GetCellData().AddArray)(tags)
        writer.SetInputData(data)
        writer.SetFileName(str(path))
        writer.SetFileVersion(version)
        writer.SetFileType(1 + binary)
        writer.Write()

    return write


def nastran(width):
    def card(name, *fields):
        if not width:
            return ",".join(map(str, [name, *fields])) + "\n"
        words, each = [f"{field!s:>{width}}" for field in fields], 64 // width
        lines = ["".join(words[at : at + each]) for at in range(0, len(words), each)]
        return f"{name + '*' * (width > 8):<8}" + "\n*       ".join(lines) + "\n"

    def write(s, path):
        real = (lambda x: f"{x:.6f}") if width == 8 else (lambda x: f"{x:.9E}".replace("E", "D" if width else ""))
        text = "".join(card("GRID", 10 * k + 10, "", *map(real, x)) for k, x in enumerate(s.xyz))
        kinds = [("CTRIA3", "CROD"), ("CTETRA", "CTRIA3")][s.d - 2]
        for kind, listed, tags in zip(kinds, [s.cells, s.facets], [s.regions + 1, s.sides]):
            text += "".join(card(kind, k + 1, tag, *10 * row + 10) for k, (tag, row) in enumerate(zip(tags, listed)))
        names = "".join(f'$HMNAME PROP {tag:>19}"{name}" 4\n' for tag, name in [(1, "west"), (8, "east")])
        path.write_text(f"SOL 101\nCEND\nBEGIN BULK\n{names}{text}ENDDATA\n")

    return write


def abaqus(s, path):
    owners, local = s.faces([["01", "12", "20"], ["012", "031", "132", "230"]][s.d - 2]).T
    text = f"*Heading\n a mesh\n*Node\n{rows(numbers(s.points), s.points, joint=', ')}"
    text += f"*Element, type={['DC2D3', 'C3D4H'][s.d - 2]}\n{rows(numbers(s.cells), s.cells + 1, joint=',')}"
    for name, region in [("west", 0), ("east", 7)]:
        text += f"** a set\n*ELSET,ELSET={name}\n{rows(np.flatnonzero(s.regions == region) + 1)}"
    for name, mine in [("left", s.sides == 3), ("top", s.sides == 5)]:
        text += f"*Surface, name={name}\n{rows(owners[mine] + 1, local[mine] + 1, joint=', S')}"
    path.write_text(text)


def off(s, path):
    faces = rows(same(s.cells, 3), s.cells, [f"0.5 0 {'1 1' if tag else '1'}" for tag in s.regions])
    path.write_text(f"COFF\n# flat\n{len(s.xyz)} {len(s.cells)} 0\n{rows(s.xyz, same(s.xyz, [9, 9, 9, 9]))}{faces}")


def obj(s, path):
    text = f"mtllib a.mtl\n{rows(s.xyz, before='v ')}vn 0 0 1\n"
    text += "g west\n" + rows(s.cells[s.regions == 0] + 1, joint="//1 ", before="f ").replace("\n", "//1\n")
    path.write_text(text + "o east\ng\n" + rows(s.cells[s.regions == 7] - len(s.xyz), before="f "))


def stl(s, path):
    facets = np.array(
        [f"facet normal 0 0 1\nouter loop\n{rows(x, before='vertex ')}endloop\nendfacet\n" for x in s.xyz[s.cells]]
    )
    solids = [("west", facets[s.regions == 0]), ("east", facets[s.regions == 7])]
    path.write_text("".join(f"solid {name}\n{''.join(part)}endsolid {name}\n" for name, part in solids))


def bare(**options):
    return lambda s, path: meshio.write_points_cells(path, s.xyz, [("triangle", s.cells.astype(np.int32))], **options)


NAMES, NUMBERS, NONE = ("west", "east", "left", "top"), (0, 7, 3, 5), (None,) * 4
# A file's name: its writer, its dimensions, and the keys of the two regions and the two sides.
FORMATS = {
    "abaqus.inp": (abaqus, (2, 3), NAMES),
    "dolfin.xml": (dolfin, (2, 3), NUMBERS),
    "classic.exo": (exodus, (2, 3), NAMES),
    "netcdf4.e": (lambda s, path: exodus(s, path, "NETCDF4"), (2, 3), NAMES),
    "freefem.msh": (freefem, (2, 3), NUMBERS),
    "salome.med": (med, (2, 3), NAMES),
    "medit.mesh": (medit, (2, 3), NUMBERS),
    "mfem.mesh": (mfem, (2, 3), NAMES),
    "small.bdf": (nastran(8), (2, 3), ("west", "east", 3, 5)),
    "large.nas": (nastran(16), (2, 3), ("west", "east", 3, 5)),
    "free.dat": (nastran(0), (2, 3), ("west", "east", 3, 5)),
    "netgen.vol": (netgen, (2, 3), NAMES),
    "a.obj": (obj, (2,), ("west", "east", None, None)),
    "a.off": (off, (2,), NONE),
    "text.stl": (stl, (2,), ("west", "east", None, None)),
    "binary.stl": (bare(binary=True), (2,), NONE),
    "text.ply": (bare(binary=False), (2,), NONE),
    "binary.ply": (bare(binary=True), (2,), NONE),
    "a.su2": (su2, (2, 3), (None, None, "left", "top")),
    "a.1.node": (triangle, (2, 3), NUMBERS),
    "dolfinx.xdmf": (xdmf, (2, 3), NUMBERS),
    "mixed.xdmf": (by_meshio(data_format="XML"), (2, 3), NUMBERS),
    "raw.xdmf": (by_meshio(data_format="Binary"), (2,), NUMBERS),
    "a.vtu": (by_meshio(), (2, 3), NUMBERS),
    "grid.vtk": (by_meshio(binary=False), (2, 3), NUMBERS),
    **{f"{'binary' if b else 'text'}{v}.vtk": (polydata(v, b), (2,), NUMBERS) for v in (42, 51) for b in (0, 1)},
}
CASES = [(name, d) for name, (_, dimensions, _) in FORMATS.items() for d in dimensions]


def written(name, d, folder, n=2):
    sample = Sample(d, n)
    FORMATS[name][0](sample, folder / name)
    return sample, folder / name
