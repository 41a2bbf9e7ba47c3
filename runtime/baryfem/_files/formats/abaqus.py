"""Abaqus and CalculiX: nodes and elements, placed by their instances, and then the sets that refer to them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..contents import Block, Contents, Unusable, damaged, finder, simplices, whole
from .abaqus_cards import Card, cards, element_type
from .abaqus_sets import Scope, Sets
from .frames import from_cylinder, from_sphere, placed, turned


@dataclass
class _Instance:
    name: str
    cards: list[Card] = field(default_factory=list)
    moves: np.ndarray = field(default_factory=lambda: np.empty((0, 7)))  # a translation, and then a rotation


def read(data: bytes, path: Path) -> Contents:
    points: list[np.ndarray] = []
    blocks: list[Block] = []
    scopes = []
    for instance in _instances(cards(data, path)):
        scope = Scope(instance.name, instance.cards, sum(map(len, points)), sum(len(b.nodes) for b in blocks))
        nodes = np.vstack([np.empty((0, 4)), *_nodes(scope)])
        for move in np.nan_to_num(instance.moves):
            nodes[:, 1:] = (
                turned(nodes[:, 1:], move[:3], move[3:6], move[6]) if move[3:].any() else nodes[:, 1:] + move[:3]
            )
        rows_of = finder(whole(nodes[:, 0]), nodes[:, 1:])
        for d, labels in _elements(scope):
            # A spring or a connector may join nodes of other instances, and is no cell.
            blocks.append(simplices(d, rows_of(labels) + scope.first["N"] if d else np.zeros_like(labels), {}))
        points.append(nodes[:, 1:])
        scopes.append(scope)
    contents = Contents(np.vstack(points), blocks)
    Sets(scopes).add_to(contents)
    return contents


def _instances(every: Iterable[Card]) -> list[_Instance]:
    """Return each instance with the cards of its part, and last what stands outside them."""
    top, parts, instances = _Instance(""), {}, []
    current, assembling = top, False
    for card in every:
        name = card.options.get("NAME", "")
        if card.keyword == "PART":
            current = parts[name.upper()] = _Instance(name)
        elif card.keyword == "INSTANCE":
            if (part := card.options.get("PART", "")).upper() not in parts:
                raise Unusable(f'the instance "{name}" is of the part "{part}", which it lacks. Include that part.')
            instances.append(current := _Instance(name, list(parts[part.upper()].cards), card.numbers(7)[:, :7]))
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            current = top
        elif card.keyword in ("ASSEMBLY", "ENDASSEMBLY"):
            assembling = card.keyword == "ASSEMBLY"
        else:
            current.cards.append(card)
    if assembling or current is not top:
        raise damaged("a *PART, an *INSTANCE or the *ASSEMBLY has no *END")
    return [*(instances or parts.values()), top]


def _nodes(scope: Scope) -> Iterator[np.ndarray]:
    """Yield rows of a label and x, y, z."""
    system = np.empty(0)
    for card in scope.cards:
        if card.keyword == "SYSTEM":
            system = card.numbers(6)
        elif card.keyword == "NODE":
            rows = card.numbers(4)[:, :4]
            if (
                len(rows) > 1
                and np.isnan(rows[-1]).sum() > np.isnan(rows[:-1]).sum(axis=1).max()
                and card is scope.cards[-1]
            ):
                raise damaged("its last node lacks a coordinate")
            rows[np.isnan(rows)] = 0
            if kind := {"C": from_cylinder, "S": from_sphere}.get(card.options.get("SYSTEM", "R").upper()):
                rows[:, 1:] = kind(*rows[:, 1:].T)
            if len(system):
                rows[:, 1:] = placed(rows[:, 1:], *_corners(np.nan_to_num(system)), "xyz")
            scope.add("N", card, whole(rows[:, 0]))
            yield rows


def _corners(system: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """With one point a system is only moved, and with two it keeps the z axis."""
    origin, on_x = (
        system[0, :3],
        system[0, 3:6] if system[0, 3:6].any() or len(system) > 1 else system[0, :3] + [1, 0, 0],
    )
    if len(system) > 1:
        return origin, on_x, system[1, :3]
    along = (on_x - origin) * [1, 1, 0]
    return origin, origin + along, origin + np.cross([0, 0, 1], along)


def _elements(scope: Scope) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the dimension of each block, and the labels of its nodes, in VTK's order."""
    for card in (card for card in scope.cards if card.keyword == "ELEMENT"):
        d, size = element_type(card.options.get("TYPE", "that it does not name"))
        rows = card.numbers(size + 1) if d else np.array([[int(row[0]), 0] for row in card.fields()]).reshape(-1, 2)
        if np.isnan(rows[:, size]).any():  # its elements go on over several lines
            if (numbers := rows[~np.isnan(rows)]).size % (size + 1):
                raise damaged(f"an element of the type {card.options['TYPE']} lacks some of its nodes")
            rows = numbers.reshape(-1, size + 1)
        labels = whole(rows[:, : size + 1])
        scope.add("EL", card, labels[:, 0])
        yield d, labels[:, [1, 3, 2]] if (d, size) == (1, 3) else labels[:, 1:]
