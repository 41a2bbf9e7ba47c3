"""Local systems of coordinates, as Abaqus and Nastran give them. Angles are in degrees."""

import numpy as np

from ..contents import damaged


def placed(points: np.ndarray, origin: np.ndarray, first: np.ndarray, second: np.ndarray, axes: str) -> np.ndarray:
    """`first` lies on one axis, and `second` in its plane with the next. `axes` names them: "xyz" or "zxy"."""
    normal = np.cross(first - origin, second - origin)
    if not np.linalg.norm(normal) > 0:
        raise damaged("the three points of a system of coordinates lie on a line")
    frame = np.array([first - origin, np.cross(normal, first - origin), normal])
    frame /= np.linalg.norm(frame, axis=1, keepdims=True)
    return origin + points @ frame[[axes.index(x) for x in "xyz"]]


def from_cylinder(radius: np.ndarray, angle: np.ndarray, z: np.ndarray) -> np.ndarray:
    return np.column_stack([radius * np.cos(np.radians(angle)), radius * np.sin(np.radians(angle)), z])


def from_sphere(radius: np.ndarray, angle: np.ndarray, elevation: np.ndarray) -> np.ndarray:
    return from_cylinder(radius * np.cos(np.radians(elevation)), angle, radius * np.sin(np.radians(elevation)))


def turned(points: np.ndarray, start: np.ndarray, end: np.ndarray, angle: float) -> np.ndarray:
    """Turn points about the axis from `start` to `end`, by Rodrigues' formula."""
    if not angle:
        return points
    axis, x, angle = (end - start) / np.linalg.norm(end - start), points - start, np.radians(angle)
    return (
        start + x * np.cos(angle) + np.cross(axis, x) * np.sin(angle) + np.outer(x @ axis, axis) * (1 - np.cos(angle))
    )
