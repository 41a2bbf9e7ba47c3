"""Type a matrix of Fractions as people do. Each function returns the text and the factor that stands outside."""

from math import lcm

import numpy as np


def integers(matrix):
    denominator = lcm(*(x.denominator for x in matrix.flat))
    return [[str(x * denominator) for x in row] for row in matrix], denominator


def lines(rows, between, before="", after=""):
    return "\n".join(before + between.join(row) + after for row in rows)


def each(matrix, spell):
    return [[spell(x) for x in row] for row in matrix]


def matlab(matrix):
    rows, denominator = integers(matrix)
    return f"% element [1 2; 3 4]\nK = 1/{denominator} * [ ...\n{lines(rows, ' ', '  ', '; % row')}\n];\n", denominator


def python(matrix):
    rows, denominator = integers(matrix)
    return (
        f"import numpy as np\nK = np.array([\n{lines(rows, ', ', '    [', '],  # row')}\n]) / {denominator}.0\n",
        denominator,
    )


def julia(matrix):
    return f"K = [{lines(each(matrix, lambda x: str(x).replace('/', '//')), ' ')}]\n", 1


def c(matrix):
    rows = each(matrix, lambda x: f"{x.numerator}.0/{x.denominator}")
    return f"const double K[{len(rows)}][{len(rows)}] = {{ /* (a) */\n{lines(rows, ', ', '{', '}, // row')}\n}};\n", 1


def fortran(matrix):
    rows, denominator = integers(matrix)
    body = ", & ! row\n".join(", ".join(f"{x}.d0" for x in row) for row in rows)
    return f"K = reshape((/ &\n{body} /), (/ {len(rows)}, {len(rows)} /)) / {denominator}._dp\n", denominator


def latex(matrix):
    rows, denominator = integers(matrix)
    body = lines(rows, " & ", "", r" \\").replace("-", "−")
    return f"$$K = \\frac{{1}}{{{denominator}}}\n\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}$$\n", denominator


def csv(matrix):
    return lines(each(matrix, str), ",") + "\n", 1


def european(matrix):
    return lines(each(matrix, lambda x: f"{float(x):.9E}".replace(".", ",")), ";") + "\n", 1


def console(matrix):
    return ">>> K\n" + np.array2string(matrix.astype(float), precision=12, threshold=10**6) + "\n", 1


TYPISTS = [matlab, python, julia, c, fortran, latex, csv, european, console]
