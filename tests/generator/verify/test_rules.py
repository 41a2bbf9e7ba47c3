import basix
import numpy as np
import pytest

import barygen


def listed(array, digits):
    return np.array2string(np.array(array), separator=", ", formatter={"float": f"{{:.{digits}f}}".format})


LAYOUTS = {
    "points, weights": lambda x, w: {"points": x, "weights": w},
    "weights first": lambda x, w: {"w": w, "xi": x.T},
    "one table": lambda x, w: {"table": np.column_stack([x, w])},
    "an array a coordinate": lambda x, w: {**{f"x{a}": column for a, column in enumerate(x.T)}, "w": w},
    "barycentric": lambda x, w: {"lam": np.column_stack([1 - x.sum(axis=1), x]), "w": w / w.sum()},
}


def typed(arrays, digits=15):
    return "".join(f"{name} = {listed(array, digits)}\n" for name, array in arrays.items())


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("cell", "degree"), [("interval", 7), ("triangle", 4), ("triangle", 8), ("tetrahedron", 5)])
def test_the_rules_of_basix_are_recognised_and_a_wrong_digit_is_found(check, cell, degree, layout):
    x, w = basix.make_quadrature(basix.CellType[cell], degree)
    status, (verdict,), _ = check(typed(LAYOUTS[layout](x, w)), name="a.py")
    assert (status, verdict["kind"], verdict["cell"], verdict["degree"]) == (0, "quadrature", cell, degree)
    text, right = typed(LAYOUTS[layout](x, w)), f"{x[x[:, 0] > 0.01][1, 0]:.15f}"
    wrong = right[:7] + str((int(right[7]) + 3) % 10) + right[8:]
    status, (verdict,), _ = check(text.replace(right, wrong, 1), name="a.py")
    assert status == 1 and f"{float(wrong):.16g} should be {right[:12]}" in verdict["message"]


def test_a_short_rule_is_right_and_says_how_many_digits_it_holds(check):
    x, w = np.polynomial.legendre.leggauss(5)
    status, (verdict,), _ = check(typed({"x": x, "w": w}, 7), name="a.py")
    assert (status, verdict["degree"], verdict["scale"]) == (0, 9, "biunit")
    assert "holds to 7 digits" in verdict["message"]


@pytest.mark.parametrize("language", ["python", "c", "fortran", "matlab", "latex", "json"])
def test_our_own_rules_are_recognised(check, language):
    status, (verdict,), _ = check(barygen.render(barygen.quadrature("triangle", 6), language))
    assert (status, verdict["kind"], verdict["degree"]) == (0, "quadrature", 6)


@pytest.mark.parametrize("seed", range(10))
def test_random_points_and_weights_are_no_rule(check, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 9)
    arrays = {"points": rng.dirichlet([1, 1, 1], count)[:, :2], "weights": rng.dirichlet(np.ones(count))}
    assert not any(verdict["kind"] for verdict in check(typed(arrays), name="a.py")[1])
