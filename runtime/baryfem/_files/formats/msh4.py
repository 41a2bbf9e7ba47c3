"""The sections of MSH 4.1, which lists nodes and elements in blocks, one for each entity of the geometry."""

from ..contents import Block
from .cursor import Cursor
from .msh_elements import Sections, element_type


def entities(cursor: Cursor, found: Sections, partitioned: bool = False) -> None:
    for dimension, count in enumerate(cursor.take("s", 4).tolist()):
        for _ in range(count):
            tag, parent_dimension = cursor.one("i"), dimension
            if partitioned:
                parent_dimension = int(cursor.take("i", 2)[0])
                cursor.counted("i")  # its partitions
            cursor.take("d", 6 if dimension else 3)  # its bounding box
            physicals = cursor.counted("i")
            if dimension:
                cursor.counted("i")  # the entities that bound it
            # A border between partitions inherits the groups of the entity that it cuts, but is no member of them.
            found.physicals[dimension, tag] = [abs(p) for p in physicals if parent_dimension == dimension]


def partitioned_entities(cursor: Cursor, found: Sections) -> None:
    cursor.one("s")  # the number of partitions
    found.ghosts.update(cursor.take("i", 2 * cursor.one("s"))[::2].tolist())
    entities(cursor, found, partitioned=True)


def nodes(cursor: Cursor, found: Sections) -> None:
    blocks, total = cursor.take("s", 4).tolist()[:2]
    for _ in range(blocks):
        dimension, _, parametric = cursor.take("i", 3).tolist()
        count, width = cursor.one("s"), 3 + dimension * parametric
        if not 3 <= width <= 6:
            raise cursor.damaged(f"a block has dimension {dimension} and parametric flag {parametric}")
        found.node_tags.append(cursor.take("s", count))
        found.points.append(cursor.take("d", count * width).reshape(count, width)[:, :3])
        total -= count
    _check_total(cursor, total)


def elements(cursor: Cursor, found: Sections) -> None:
    blocks, total = cursor.take("s", 4).tolist()[:2]
    for _ in range(blocks):
        _, entity, number = cursor.take("i", 3).tolist()
        count = cursor.one("s")
        indices = element_type(number)
        dimension, size = indices.shape[1] - 1, len(indices)
        rows = cursor.take("s", count * (1 + size)).reshape(count, 1 + size)
        if entity not in found.ghosts or (dimension, entity) in found.physicals:
            groups = dict.fromkeys(found.physicals.get((dimension, entity), []), slice(None))
            found.elements.append(Block(rows[:, 1:], indices, {**groups}))
        total -= count
    _check_total(cursor, total)


def _check_total(cursor: Cursor, unaccounted: int) -> None:
    if unaccounted:
        raise cursor.damaged(f"its total count differs by {abs(unaccounted):,} from what its blocks hold")


READERS = {"Entities": entities, "PartitionedEntities": partitioned_entities, "Nodes": nodes, "Elements": elements}
