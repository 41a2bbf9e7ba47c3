"""The Laplace matrix on curved meshes of a disk and a ball, beside NGSolve on Netgen's curved mesh of the same size."""

import os

import numpy as np

import baryfem as fem
from cases import FOLDER, name, ngsolve_threads
from measure import agree, best, heading, ms, ratio, row

CASES = [(2, 2, 0.008), (2, 3, 0.012), (3, 2, 0.08), (3, 3, 0.1)]


def netgens(d, size):
    import ngsolve
    from netgen import occ

    body = occ.Circle((0, 0), 1).Face() if d == 2 else occ.Sphere((0, 0, 0), 1)
    return ngsolve.Mesh(occ.OCCGeometry(body, dim=d).GenerateMesh(maxh=size))


def ours(theirs, d, degree):
    """Return Netgen's mesh, with each cell's map taken from NGSolve, by way of a VTU file."""
    import meshio
    import ngsolve

    import barygen

    element = barygen.lagrange(name(d, degree).split()[0], degree, numbering="vtk")
    lam = np.array(element.multi_indices) / degree
    rule = ngsolve.IntegrationRule([tuple(point[:d]) for point in lam], [0] * len(lam))
    x = ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z))(theirs.MapToAllElements(rule, ngsolve.VOL))
    nodes = len(x) + np.arange(len(x)).reshape(-1, len(lam))
    cells = np.array([[v.nr for v in cell.vertices] for cell in theirs.Elements()])
    points = np.vstack([x, x])
    points[cells], nodes[:, : d + 1] = points[nodes[:, : d + 1]], cells
    FOLDER.mkdir(parents=True, exist_ok=True)
    kind = f"VTK_LAGRANGE_{name(d, degree).split()[0].upper()}"
    meshio.write_points_cells(FOLDER / "curved.vtu", points, [(kind, nodes)], compression=None)
    return fem.read_mesh(FOLDER / "curved.vtu", curved=True)


def compare(d, degree, size, everywhere):
    import ngsolve as ng

    theirs = netgens(d, size)
    theirs.Curve(degree)
    if everywhere:
        shift = ng.GridFunction(ng.VectorH1(theirs, order=degree))
        shift.Set((0.2 * ng.y**2, 0.2 * ng.x**2, 0.2 * ng.x * ng.y)[:d])
        theirs.SetDeformation(shift)
    mesh = ours(theirs, d, degree)

    def their_form():
        u, v = ng.H1(theirs, order=degree).TnT()
        with ngsolve_threads():
            return ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True).Assemble()

    def their_refill():
        with ngsolve_threads():
            form.Assemble()

    space, form = fem.Space(mesh, degree), their_form()
    A, x, gridded = fem.stiffness(space), space.points[:, 0], ng.GridFunction(form.space)
    gridded.Set(ng.x)
    agree(x @ A @ x, ng.InnerProduct(gridded.vec, form.mat * gridded.vec), tolerance=1e-5)
    times = best(
        lambda: fem.stiffness(fem.Space(mesh, degree)), their_form, lambda: fem.stiffness(space, out=A), their_refill
    )
    cells = repr(mesh).split(", ")[1].split()[0] + f" of {len(mesh.cells):,}"
    row(
        name(d, degree),
        cells,
        *map(ms, times[:2]),
        ratio(times[1], times[0]),
        *map(ms, times[2:]),
        ratio(*times[:1:-1]),
    )


if __name__ == "__main__":
    os.environ["BARYFEM_BACKEND"] = "numba"
    heading("Curved cells", "case", "curved cells", "first", "NGSolve", "ratio", "again", "NGSolve", "ratio")
    for everywhere in (False, True):
        for case in CASES:
            compare(*case, everywhere)
