"""Pictures, by matplotlib. Each function draws on `ax`, or on a new figure, and returns the Axes."""

from ._basis import basis
from ._charts import convergence, sparsity
from ._groups import mesh
from ._solution import solution

__all__ = ["basis", "convergence", "mesh", "solution", "sparsity"]
