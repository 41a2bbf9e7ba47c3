"""The sets and surfaces of an Abaqus deck. Names have no letter case, and each instance has labels of its own.

A kind of set is "N" for nodes, "EL" for elements, or "S" for a surface. Members are rows of the whole model's nodes or
elements; those of a surface are 8 × row + face.
"""

import re
from collections import defaultdict

import numpy as np

from ..._mesh import find_sides
from ..contents import Block, Contents, Unusable, sides, whole
from .abaqus_cards import Card
from .text import Words

_FACES = {1: ["0", "1"], 2: ["01", "12", "20"], 3: ["012", "031", "132", "230"]}  # S1, S2, ...
_WHOLE, _FREE = 6, 7  # in the place of a face: a shell's own area, and every face that no other element has
_NONE = np.empty(0, dtype=np.int64)


class Scope:
    """An instance, or the model outside them."""

    def __init__(self, name: str, cards: list[Card], nodes: int, elements: int) -> None:
        self.name, self.cards, self.first = name, cards, {"N": nodes, "EL": elements}
        self.sets: dict[tuple[str, str], list[np.ndarray]] = defaultdict(list)
        self.blocks: dict[int, np.ndarray] = {}  # the rows of each card of nodes or elements
        self._labels: dict[str, list[np.ndarray]] = {"N": [_NONE], "EL": [_NONE]}
        self._counts, self._sorted = dict(self.first), dict[str, tuple[np.ndarray, np.ndarray]]()

    def add(self, kind: str, card: Card, labels: np.ndarray) -> None:
        self.blocks[id(card)] = self._counts[kind] + np.arange(len(labels))
        self._counts[kind] += len(labels)
        self._labels[kind].append(labels)

    def rows(self, kind: str, low: np.ndarray, high: np.ndarray | None = None, step: int = 1) -> np.ndarray:
        """Return the rows of some labels, or of a range of them. Those that are not defined are passed over."""
        if kind not in self._sorted:
            labels = np.concatenate(self._labels[kind])
            self._sorted[kind] = np.sort(labels), self.first[kind] + np.argsort(labels, kind="stable")
        labels, rows = self._sorted[kind]
        begin, end = np.searchsorted(labels, low), np.searchsorted(labels, low if high is None else high, side="right")
        if high is None:
            return rows[begin[begin < end]]
        return rows[begin:end][(labels[begin:end] - low) % step == 0]


class Sets:
    def __init__(self, scopes: list[Scope]) -> None:
        self._scopes = {scope.name.upper(): scope for scope in scopes}
        self._spellings: dict[str, str] = {}
        self._unknown: list[str] = []
        for scope in scopes:
            for card in scope.cards:
                kind = {"NODE": "N", "NSET": "N", "ELEMENT": "EL", "ELSET": "EL", "SURFACE": "S"}.get(card.keyword)
                if kind and (name := card.options.get("NAME" if kind == "S" else f"{kind}SET")):
                    if kind == "S" and card.options.get("TYPE", "").upper() == "NODE":
                        kind, found = "N", [self._named(scope, "N", row[0]) for row in card.fields()]
                    else:
                        found = self._members(scope, card, kind)
                    self._spellings.setdefault(name.upper(), name)
                    scope.sets[kind, name.upper()] += found

    def _members(self, scope: Scope, card: Card, kind: str) -> list[np.ndarray]:
        if id(card) in scope.blocks:
            return [scope.blocks[id(card)]]
        if (instance := card.options.get("INSTANCE", scope.name)).upper() not in self._scopes:
            raise Unusable(f'a set is of the instance "{instance}", which it lacks. Include that instance.')
        scope = self._scopes[instance.upper()]
        if kind == "S":
            return self._surface(scope, card)
        if "GENERATE" in card.options:
            ranges = whole(np.nan_to_num(card.numbers(3)[:, :3], nan=1))
            return [scope.rows(kind, low, high, max(step, 1)) for low, high, step in ranges]
        if re.search(rb"[^0-9,\s]", card.body):
            return [self._named(scope, kind, word) for row in card.fields() for word in row]
        words = Words(card.body.replace(b",", b" "), name="a set")
        return [scope.rows(kind, words.take("i", words.remaining))]

    def _surface(self, scope: Scope, card: Card) -> list[np.ndarray]:
        if combine := card.options.get("COMBINE", "").upper():
            first, *others = [self._named(scope, "S", word) for row in card.fields() for word in row] or [_NONE]
            if combine == "UNION":
                return [first, *others]
            return [
                (np.setdiff1d if combine == "DIFFERENCE" else np.intersect1d)(first, np.concatenate([_NONE, *others]))
            ]
        found = []
        for word, *rest in card.fields() if card.options.get("TYPE", "ELEMENT").upper() == "ELEMENT" else ():
            face = re.fullmatch(r"(?i)(?:S|E|END)([1-6])", rest[0]) if rest else None
            found.append(8 * self._named(scope, "EL", word) + (int(face[1]) - 1 if face else _WHOLE if rest else _FREE))
        return found

    def _named(self, scope: Scope, kind: str, word: str) -> np.ndarray:
        """Return what a label or the name of an earlier set stands for. Either may follow an instance and a dot."""
        name = word.upper()
        instance, _, inner = name.removeprefix("ASSEMBLY.").partition(".")
        if (kind, name) not in scope.sets and inner and instance in self._scopes:
            scope, name = self._scopes[instance], inner
        if (kind, name) in scope.sets:
            scope.sets[kind, name][:] = [np.unique(np.concatenate([_NONE, *scope.sets[kind, name]]))]
            return scope.sets[kind, name][0]
        if kind != "S" and re.fullmatch(r"[0-9]{1,18}", name):
            return scope.rows(kind, np.array([int(name)]))
        self._unknown.append(word)
        return _NONE

    def add_to(self, contents: Contents) -> None:
        """A set of an instance is "Instance.Set", and also "Set", unless the assembly has one of that name."""
        named: dict[tuple[str, str], list[np.ndarray]] = defaultdict(list)
        for scope in self._scopes.values():
            for (kind, key), parts in scope.sets.items():
                if scope.name:
                    named[kind, f"{scope.name}.{self._spellings[key]}"] += parts
                if not scope.name or (kind, key) not in self._scopes[""].sets:
                    named[kind, self._spellings[key]] += parts
        blocks = list(contents.blocks)
        starts = np.cumsum([0, *(len(block.nodes) for block in blocks)])
        for (kind, name), parts in named.items():
            members = np.sort(np.concatenate([_NONE, *parts]))
            if kind == "N":
                contents.point_sets[name] = members
                continue
            rows, faces = np.divmod(members, 8) if kind == "S" else (members, np.full(len(members), _WHOLE))
            bounds = np.searchsorted(rows, starts)
            for k in np.flatnonzero(np.diff(bounds)).tolist():
                mine = slice(*bounds[k : k + 2])
                contents.blocks += _marked(blocks, k, name, rows[mine] - starts[k], faces[mine])
        if self._unknown:
            contents.warnings.append(
                f'a set holds "{self._unknown[0][:80]}", which is not defined before it, and is left out.'
            )


def _marked(blocks: list[Block], k: int, name: str, rows: np.ndarray, faces: np.ndarray) -> list[Block]:
    """Put some elements of a block in a group, and return the faces that belong to it."""
    block, d = blocks[k], blocks[k].dimension
    if (faces == _WHOLE).any():
        block.groups[name] = np.concatenate([block.groups.get(name, _NONE), rows[faces == _WHOLE]])
    if not d or (faces == _WHOLE).all():
        return []
    found = [sides(block.nodes[rows[faces < _WHOLE]], faces[faces < _WHOLE], _FACES[d], {name: slice(None)})]
    if len(loose := rows[faces == _FREE]):
        every = sides(block.nodes[loose.repeat(d + 1)], np.tile(np.arange(d + 1), len(loose)), _FACES[d], {})
        cells = np.vstack([other.nodes[:, : d + 1] for other in blocks if other.dimension == d])
        every.groups[name] = np.flatnonzero(find_sides(cells, every.nodes)[2] == 1)
        found.append(every)
    return found
