"""In: a weak form and its elements. Out: a `Form`, its exact value, and its kernel as a `Program` in no language.

trace         call the function with `symbols`, which `notation` works on
lowering      turn the sympy expression into a `graph`, with the cell's `geometry`
split         write it as Σ factor × ∂v × ∂u on the reference cell; `integral` holds the result
sampling      evaluate each factor at points, and integrate the rest exactly, by `basis`
arithmetic    count operations, and choose between `straight` and `loops`
builder       `schedule` the graph, and put the `program` together
"""

from .basis import Basis
from .form import Form, Source, form, source_of_form, traced
from .geometry import VERTICES
from .integral import Coefficient, Integral
from .named import NAMED_FORMS, named_form
from .notation import curl, derivative, div, dot, grad, inner, outer, sym
from .program import Assign, Constants, Expression, Load, Loop, Program, Statement
from .symbols import Quantity, Variation
from .trace import name_of, parameters_of

__all__ = [
    "NAMED_FORMS",
    "VERTICES",
    "Assign",
    "Basis",
    "Coefficient",
    "Constants",
    "Expression",
    "Form",
    "Integral",
    "Load",
    "Loop",
    "Program",
    "Quantity",
    "Source",
    "Statement",
    "Variation",
    "curl",
    "derivative",
    "div",
    "dot",
    "form",
    "grad",
    "inner",
    "name_of",
    "named_form",
    "outer",
    "parameters_of",
    "source_of_form",
    "sym",
    "traced",
]
