import basix
import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkLagrangeCurve, vtkLagrangeTetra, vtkLagrangeTriangle

import barygen
from support import CELLS

DEGREES = range(1, 11)


def nodes(cell, degree, numbering, vertices="unit"):
    return np.array(barygen.lagrange(cell, degree, numbering=numbering, vertices=vertices).nodes, dtype=float)


@pytest.mark.parametrize("cell", CELLS)
def test_gmsh_numbering_is_that_of_gmsh(gmsh, cell):
    family = {"interval": "Line", "triangle": "Triangle", "tetrahedron": "Tetrahedron"}[cell]
    for degree in DEGREES:
        theirs = gmsh.model.mesh.getElementProperties(gmsh.model.mesh.getElementType(family, degree))[4]
        ours = nodes(cell, degree, "gmsh", "biunit" if cell == "interval" else "unit")
        np.testing.assert_allclose(ours.ravel(), theirs, atol=1e-14)


@pytest.mark.parametrize("degree", DEGREES)
@pytest.mark.parametrize("cell", CELLS)
def test_vtk_numbering_is_that_of_vtk(cell, degree):
    ours = nodes(cell, degree, "vtk")
    theirs = {"interval": vtkLagrangeCurve, "triangle": vtkLagrangeTriangle, "tetrahedron": vtkLagrangeTetra}[cell]()
    theirs.GetPointIds().SetNumberOfIds(len(ours))
    theirs.GetPoints().SetNumberOfPoints(len(ours))
    theirs.Initialize()
    for i, node in enumerate(ours):
        weights = [0.0] * len(ours)
        theirs.InterpolateFunctions([*node, 0, 0][:3], weights)
        np.testing.assert_allclose(weights, np.eye(len(ours))[i], atol=1e-9)


@pytest.mark.parametrize("degree", DEGREES)
@pytest.mark.parametrize("cell", CELLS)
def test_basix_numbering_is_that_of_basix(cell, degree):
    theirs = basix.create_element(basix.ElementFamily.P, basix.CellType[cell], degree, basix.LagrangeVariant.equispaced)
    np.testing.assert_allclose(nodes(cell, degree, "basix"), theirs.points, atol=1e-14)


def test_a_listed_numbering_permutes_the_tables():
    plain, order = barygen.lagrange("triangle", 2), [4, 0, 5, 2, 1, 3]
    listed = barygen.lagrange("triangle", 2, numbering=np.array(plain.multi_indices)[order])
    assert listed.advection[1] == plain.advection[1].extract(order, order)
    assert listed.basis == tuple(plain.basis[i] for i in order)
