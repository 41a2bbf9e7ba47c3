"""The one description of a quadrature rule that every template in templates/rule receives."""

import shlex
from collections.abc import Sequence
from typing import Any

from .._cell import simplex
from .._element import Rule, vertices_of
from .description import listed, signature_line
from .kernel import KERNEL_FORMAT


def rule_name(rule: Rule) -> str:
    return f"{rule.cell}_rule{rule.degree}"


def describe_rule(rule: Rule, options: Sequence[str]) -> dict[str, Any]:
    (count, d), corners = rule.points.shape, listed(vertices_of(rule).fractions())
    names = {listed(simplex(name, d).vertices.tolist()): name for name in ("biunit", "unit")}
    given = names.get(corners, corners)
    command = ["barygen", "generate", "--cell", rule.cell, "--quadrature", str(rule.degree), *options]
    return {
        "name": rule_name(rule),
        "title": f"A quadrature rule of degree {rule.degree} on the {rule.cell}, with {count} point{'s' * (count > 1)}",
        "signature": signature_line(KERNEL_FORMAT),
        "format_version": KERNEL_FORMAT,
        "command": shlex.join([*command, *["--vertices", given] * (given != "biunit"), "--output", "DIR"]),
        "conventions": [
            f"Cell: {names.get(corners, 'as given')}, with vertices {corners.replace(',', ', ')}.",
            "The weights are positive and sum to the measure of the cell. Each number is correctly rounded.",
        ],
        "cell": rule.cell,
        "degree": rule.degree,
        "dimension": d,
        "size": count,
        "points": [list(map(repr, point)) for point in rule.points.tolist()],
        "weights": list(map(repr, rule.weights.tolist())),
    }
