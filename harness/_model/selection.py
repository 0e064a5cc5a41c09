"""Which variables a name such as ``steer``, ``X[:,0]`` or ``x[22:32]`` stands for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from functools import cached_property

#: A name that ends in subscripts: ``X[1,2]``, ``X[1][2]``, or ``X(1,2)`` as in LP files.
_SUBSCRIPTED = re.compile(r"(.+?)((?:\[[^\[\]]*\])+|\([^()]*\))", re.DOTALL)
_INTEGER = re.compile(r"-?\d{1,18}")
_WHOLE_VECTOR = "x"


class Variables:
    """A problem's variables, by their names. Without names they are ``x[0]``, ``x[1]``..."""

    def __init__(self, names: Sequence[str], count: int) -> None:
        self._count = count
        self._exact: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names):
            self._exact[name].append(position)

    @cached_property
    def _arrays(self) -> dict[str, list[tuple[int, list[str]]]]:
        """For each variable of the model, the position and the subscripts of each entry."""
        arrays: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)
        for name, positions in self._exact.items():
            stem, subscripts = _split(name)
            arrays[stem] += [(position, subscripts) for position in positions]
        return dict(arrays)

    def named(self, name: str) -> Sequence[int]:
        """The positions that a name stands for. There are none if it matches nothing."""
        if name in self._exact:
            return self._exact[name]
        stem, subscripts = (name, []) if name in self._arrays else _split(name)
        if stem in self._arrays:
            return _entries(self._arrays[stem], subscripts)
        if stem == _WHOLE_VECTOR and len(subscripts) <= 1:
            return _indices(subscripts[0] if subscripts else ":", self._count)
        return []

    def outline(self) -> dict[str, str]:
        """Each variable of the model by its name, with the extent of an array spelt out."""
        names = {position: name for name, own in self._exact.items() for position in own}
        ends = {
            stem: (names[entries[0][0]], names[entries[-1][0]])
            for stem, entries in self._arrays.items()
        }
        ends.setdefault(_WHOLE_VECTOR, ("x[0]", f"x[{self._count - 1}]"))
        return {stem: " to ".join(dict.fromkeys(pair)) for stem, pair in ends.items()}


def stem_of(name: str) -> str:
    """The name without its subscripts."""
    return _split(name)[0]


def _split(name: str) -> tuple[str, list[str]]:
    if match := _SUBSCRIPTED.fullmatch(name):
        return match[1], [part.strip() for part in re.split(r",|\]\[", match[2][1:-1])]
    return name, []


def _entries(entries: list[tuple[int, list[str]]], wanted: list[str]) -> list[int]:
    """The entries that subscripts choose. As in NumPy, axes that are left out are taken whole."""
    chosen = entries = [(position, own) for position, own in entries if len(own) >= len(wanted)]
    for axis, subscript in enumerate(wanted):
        labels = _labels(subscript, {own[axis] for _, own in entries})
        chosen = [(position, own) for position, own in chosen if own[axis] in labels]
    return [position for position, _ in chosen]


def _labels(subscript: str, labels: set[str]) -> Container[str]:
    """The labels of one axis that a subscript chooses.

    Numbers are those in the names, so that ``u[1:3]`` is u(1) and u(2) in a model that counts
    from 1, too.
    """
    if subscript in labels:
        return {subscript}
    if subscript == ":":
        return labels
    numbers = {label: int(label) for label in labels if _INTEGER.fullmatch(label)}
    indices = _indices(subscript, max(numbers.values(), default=-1) + 1)
    return {label for label, number in numbers.items() if number in indices}


def _indices(subscript: str, length: int) -> range:
    """What Python's index or slice takes from ``range(length)``; nothing if it is neither."""
    try:
        if ":" not in subscript:
            index = range(length)[int(subscript)]
            return range(index, index + 1)
        limits = [int(part) if part.strip() else None for part in subscript.split(":")]
        return range(length)[slice(*limits)]
    except (ValueError, IndexError, TypeError):
        return range(0)
