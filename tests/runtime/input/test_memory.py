"""Work that cannot fit is refused, and work that can stays within bounds. Each case has 4 GB."""

import os
import sys

import pytest

from support import run

SCRIPT = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
import numpy as np
from baryfem import *
try:
    print({})
except ValueError as error:
    print(error)
"""


def outcome(expression):
    return run(sys.executable, "-c", SCRIPT.format(expression), env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


@pytest.mark.parametrize(
    "expression",
    [
        "Mesh.rectangle(40000, 20000)",
        "Mesh.interval(10**9)",
        "Mesh.box(1, 1, 1).refined(9)",
        "mass(Space(Mesh.interval(3), 1, components=60000))",
        "stiffness(Space(Mesh.box(5, 5, 5), 2), lambda x, y, z: 1 + y, quadrature=190)",
    ],
)
def test_what_cannot_fit_is_refused_with_the_limit(expression):
    assert "the limit is this machine's memory, 4.0 GB" in outcome(expression)


@pytest.mark.parametrize("mesh", ["Mesh.rectangle(3, 15000)", "Mesh.box(2, 3000, 2)"])
def test_points_are_found_among_thin_cells(mesh):
    points = "np.random.default_rng(0).random((s.points.shape[1], 30000))"
    error = f"abs(Field(s := Space({mesh}, 1), s.points[:, 1])(*(x := {points})) - x[1]).max()"
    assert float(outcome(error)) < 1e-12
