"""Peak memory from arrays to the Laplace matrix, and how time and memory grow with the mesh."""

import os

import numpy as np

import baryfem as fem
from cases import ASSEMBLY, SKFEM_ELEMENTS, arrays, name, our_space, skfem_basis
from measure import best, heading, in_new_process, megabytes, ratio, row, with_peak


def peak(library, d, degree, size):
    """Return the peak and the size of the matrix. A tiny problem has loaded the code beforehand."""

    def assemble(points, cells):
        if library == "scikit-fem":
            from skfem.models import laplace

            return laplace.assemble(skfem_basis(points, cells, degree, intorder=max(2 * degree - 2, 1)))
        return fem.stiffness(our_space(points, cells, degree), (lambda x, *y: 1 + x) if library == "function" else 1)

    assemble(np.eye(d + 1)[:, 1:], np.arange(d + 1)[None])
    mesh = arrays(d, size)
    _, most, A = with_peak(lambda: assemble(*mesh))
    return most, A.data.nbytes + A.indices.nbytes + A.indptr.nbytes


if __name__ == "__main__":
    os.environ["BARYFEM_BACKEND"] = "numba"
    heading("Peak memory", "case", "matrix", "peak", "over the matrix", "with a function", "scikit-fem", "over ours")
    for d, degree, size in ASSEMBLY:
        arrays(d, size)  # meshing must not disturb the gauge
        (ours, matrix), (varying, _) = (in_new_process(peak, kind, d, degree, size) for kind in ("ours", "function"))
        theirs = in_new_process(peak, "scikit-fem", d, degree, size)[0] if (d, degree) in SKFEM_ELEMENTS else None
        peer = (megabytes(theirs), ratio(theirs, ours)) if theirs else ("", "")
        row(name(d, degree), megabytes(matrix), megabytes(ours), ratio(ours, matrix), megabytes(varying), *peer)

    heading("Ten times the cells", "case", "cells", "time, for exactly ten times", "memory")
    for d, degree, size in ASSEMBLY:
        # The benchmark's mesh is the smaller of the two, but for P1, whose larger one would take Gmsh minutes.
        step = 10 ** (1 / d)
        sizes = (round(size * step, 5), size) if degree == 1 else (size, round(size / step, 5))
        meshes = [arrays(d, size) for size in sizes]
        times = best(*(lambda mesh=mesh, degree=degree: fem.stiffness(our_space(*mesh, degree)) for mesh in meshes))
        peaks = [in_new_process(peak, "ours", d, degree, size)[0] for size in sizes]
        small, large = (len(cells) for _, cells in meshes)
        row(name(d, degree), f"{small:,} to {large:,}", *(ratio(10 * b / large, a / small) for a, b in (times, peaks)))
