import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest

from support import ROOT


def rates(example):
    return [rates[3] for rates in example["table"].rates.values()]


CHECKS = {
    "textbook_1_interval": lambda e: rates(e) == pytest.approx([1, 2, 3], abs=0.02),
    "textbook_2_triangle": lambda e: rates(e) == pytest.approx([1, 2, 3], abs=0.02) and e["mixed_error"] < 1e-12,
    "textbook_3_geometry": lambda e: (
        e["differences"] == [0, 0, 0]
        and e["stencil"].tolist() == [[0, -1, 0], [-1, 4, -1], [0, -1, 0]]
        and e["div_div"] == pytest.approx(9)
    ),
    "textbook_4_neumann": lambda e: rates(e) == pytest.approx([2, 2], abs=0.02),
    "textbook_5_refinement": lambda e: (
        e["counts"] == [(20, 5, 12), (80, 29, 24), (320, 137, 48), (1280, 593, 96)]
        and np.allclose(e["errors"], e["published"], rtol=0.02, atol=0)
    ),
    "heated_plate": lambda e: (
        e["heat_in"] == pytest.approx(e["heat_out"]) and 20 < e["T"].min() < e["T"].max() < 100.01
    ),
    "stokes": lambda e: e["centre"] == pytest.approx(-0.20519, abs=1e-4),
    "navier_stokes": lambda e: e["error"] < 1e-3 and len(e["steps"]) < 8,
    "neo_hookean": lambda e: e["tip"] == pytest.approx([-0.16064, -0.49346], rel=5e-3),
    "minimal_surface": lambda e: e["error"] < 1e-5,
    "helmholtz": lambda e: e["error"] < 5e-3,
    "supg": lambda e: e["errors"]["SUPG"] < 1e-12 and e["errors"]["Galerkin"] > 0.5,
    "nitsche": lambda e: e["table"].rates["L2"][-1] == pytest.approx(3, abs=0.05),
    "periodic_cell": lambda e: e["effective"] == pytest.approx(1, abs=1e-5),
    "axisymmetric": lambda e: e["error"] < 1e-5,
    "allen_cahn": lambda e: e["rate"] == pytest.approx(2 * np.pi, rel=0.03),
    "stresses": lambda e: e["sigma"].max() == pytest.approx(3, rel=0.02),
    "drum": lambda e: e["values"] == pytest.approx(e["exact"], rel=1e-8),
    "heat_equation": lambda e: e["error"] < 1e-4,
    "cantilever": lambda e: e["sag"] == pytest.approx(e["theory"], rel=0.02),
}


@pytest.mark.parametrize("name", sorted({path.stem for path in (ROOT / "examples").glob("*.py")} - {"demo"}))
def test_an_example_passes_its_check_and_saves_its_picture(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(ROOT / f"examples/{name}.py"))
    plt.close("all")
    assert CHECKS[name](example)
    assert capsys.readouterr().out
    assert plt.imread(f"{name}.png")[..., :3].std() > 0.05
