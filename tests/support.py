"""What several test modules share."""

import importlib.util
import subprocess
from pathlib import Path

ROOT = Path(__file__).parent.parent
CELLS = {"interval": 1, "triangle": 2, "tetrahedron": 3}
NUMBER_TABLES = (
    "vertices",
    "nodes",
    "weights",
    "mass",
    "derivative",
    "advection",
    "stiffness",
    "laplace",
    "facet_mass",
)
ALL_TABLES = (*NUMBER_TABLES, "multi_indices", "facet_nodes")


def import_file(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def run(*command, **options):
    """Run a program that must succeed, and return its output."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, errors="replace", **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def python_kernel(form):
    """Return the kernel of a form, from its Python source."""
    import barygen

    names = {}
    exec(barygen.render(form, "python"), names)
    return names["kernel"]
