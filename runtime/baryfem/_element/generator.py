"""The one place where the runtime calls on the generator, which loads sympy."""

from types import SimpleNamespace


def generator() -> SimpleNamespace:
    """Return what the runtime needs for an element or a form that has not been generated."""
    import barygen
    from barygen import _emit, _form

    offered = {name: getattr(stage, name) for stage in (_form, _emit) for name in stage.__all__}
    return SimpleNamespace(**offered, lagrange=barygen.lagrange, location=barygen.__file__)
