"""Writing fields as a .pvtu file, which lists a .vtu file for each rank."""

from pathlib import Path
from typing import Any

from .._backends import write_whole
from .._files import index_of, piece
from .._space import Space
from ._unknowns import part_space
from ._world import agree, together, world


def save(path: Any, space: Space, /, **fields: Any) -> None:
    """Write NAME.pvtu, and beside it NAME_RANK.vtu for each rank that has cells. Fields are as for `baryfem.save`."""
    with together("save"):
        file, (numbering, _) = Path(path), part_space(space)
        if file.suffix.lower() != ".pvtu":
            raise ValueError(f"{file}: distributed.save writes a file for each rank, so the name must end in .pvtu.")
        content, declared = piece(numbering, dict(sorted(fields.items()))) if space.size else (b"", None)
    agree("the path", str(file))
    declarations = {rank: text for rank, text in enumerate(world.allgather(declared)) if text}
    if len(set(declarations.values())) > 1:
        raise ValueError(
            "the fields differ between the ranks in name, shape or kind. Mark values by cell with by_cell."
        )
    names = {rank: f"{file.stem}_{rank}.vtu" for rank in declarations}
    with together("save"):
        if content:
            write_whole(file.with_name(names[world.rank]), content)
    with together("save"):  # last, so that it lists only files that are whole
        if world.rank == 0:
            write_whole(file, index_of(list(names.values()), min(declarations.values())))
