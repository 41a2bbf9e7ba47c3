"""Salome's MED. Each element and node has a family, and a family lists the groups that it belongs to."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ..contents import Contents, Members, Unusable, by_names, refusal, simplices
from .hdf import array_of, names_in, opened

_DIMENSIONS = {"PO1": 0, "SE2": 1, "SE3": 1, "SE4": 1, "TR3": 2, "TR6": 2, "TR7": 2, "TE4": 3, "T10": 3}
_OTHERS = {"Q": "quadrilaterals", "H": "hexahedra"}


def read(data: bytes, path: Path) -> Contents:
    with opened(BytesIO(data), path) as file:
        if len(meshes := list(file["ENS_MAA"])) != 1:
            raise Unusable(f"it holds {len(meshes)} meshes ({', '.join(meshes)}). Export one alone.")
        mesh = file["ENS_MAA"][meshes[0]]
        families = mesh.get("FAS") or file.get(f"FAS/{meshes[0]}", {})
        step = mesh if "NOE" in mesh else mesh[min(mesh)]  # since version 3, the first step in time
        names = {
            int(family.attrs["NUM"]): names_in(array_of(family["GRO/NOM"], len(data)).view("S1").reshape(-1, 80))
            for kind in ("ELEME", "NOEUD")
            for family in families.get(kind, {}).values()
            if "GRO" in family
        }

        def table(group: Any, name: str) -> np.ndarray:
            return array_of(group[name], len(data)).reshape(-1, int(group[name].attrs["NBR"])).T

        def groups(group: Any, count: int) -> Members:
            return by_names(array_of(group["FAM"], len(data)).reshape(count), names) if "FAM" in group else {}

        points, blocks = table(step["NOE"], "COO").astype(float), []
        for kind, cells in step.get("MAI", {}).items():
            if kind not in _DIMENSIONS:
                raise refusal(_OTHERS.get(kind[0], f"cells of the kind {kind}"))
            nodes = table(cells, "NOD")
            blocks.append(simplices(_DIMENSIONS[kind], nodes - 1, groups(cells, len(nodes))))
        sets = {name: np.asarray(rows) for name, rows in groups(step["NOE"], len(points)).items()}
    return Contents(points, blocks, point_sets=sets)
