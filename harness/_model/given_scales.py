"""The scales that the user or a problem set gives to variables."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from harness._model.arrays import Vector
from harness._model.errors import InputError
from harness._model.problem_set import Case
from harness._model.scale_table import checked_scale
from harness._model.selection import Variables, stem_of

#: A case's names, if it has any, and its number of variables. Most cases of a set share them.
_Naming = tuple[tuple[str, ...], int]
_Table = tuple[tuple[str, float], ...]
_MOST_LISTED = 12


def given_scales(case: Case) -> Vector | None:
    """The scale that ``case.scale`` gives each variable, or NaN. None if it gives none.

    An infinite scale says that the variable does not matter. The result is shared and read-only.
    """
    if not case.scale:
        return None
    return _scales(_naming(case), tuple(tuple(table.items()) for table in _tables(case)))


def with_scale(case: Case, scale: Mapping[str, float], *, strict: bool = True) -> Case:
    """The case with ``scale`` laid over its own.

    A name that matches none of its variables is an ``InputError``, or is passed over if not
    ``strict``.
    """
    if not (table := checked_scale(scale)):
        return case
    if strict:
        require_names(table, [case])
    return replace(case, scale=ChainMap(table, *map(dict, _tables(case))))


def merged(
    earlier: Mapping[str, float], later: Mapping[str, float], case: Case
) -> dict[str, float]:
    """Two tables as one, without the earlier names that the later ones overrule in the case."""
    variables = _variables(_naming(case))
    taken = {position for name in later for position in variables.named(name)}
    overruled = [n for n in earlier if (own := variables.named(n)) and taken.issuperset(own)]
    return {name: size for name, size in earlier.items() if name not in overruled} | dict(later)


def require_names(names: Iterable[str], cases: Iterable[Case]) -> None:
    """Raise ``InputError`` unless each name matches a variable in at least one of the cases."""
    if faults := unmatched_names(names, cases):
        raise InputError(" ".join(faults.values()))


def unmatched_names(names: Iterable[str], cases: Iterable[Case]) -> dict[str, str]:
    """The names that match in none of the cases, each with sentences that say so.

    It takes no more of the cases than it needs.
    """
    if not (left := tuple(names)):
        return {}
    outline: dict[str, str] = {}
    previous = None
    for naming in map(_naming, cases):
        if naming != previous:
            if not (left := _unmatched(naming, left)):
                return {}
            outline |= _variables(naming).outline()
            previous = naming
    return {name: _no_match(name, outline) for name in left}


def _no_match(name: str, outline: dict[str, str]) -> str:
    fault, stem = f"the scale {name!r} matches no variable.", stem_of(name)
    if stem in outline:
        return f"{fault} There is {outline[stem]}."
    by_lower_case = {known.lower(): known for known in outline}
    if near := get_close_matches(stem.lower(), by_lower_case):
        fault += f" Did you mean {' or '.join(repr(by_lower_case[known]) for known in near)}?"
    listed = list(outline.values())
    more = f", and {len(listed) - _MOST_LISTED:,} more" * (len(listed) > _MOST_LISTED)
    return f"{fault} Known: {', '.join(listed[:_MOST_LISTED]) or 'none'}{more}."


def _tables(case: Case) -> list[Mapping[str, float]]:
    """The case's tables of scales. The first has the last word."""
    return list(case.scale.maps) if isinstance(case.scale, ChainMap) else [case.scale or {}]


def _naming(case: Case) -> _Naming:
    return () if case.names is None else tuple(case.names), len(case.problem.q)


@lru_cache(maxsize=8)
def _variables(naming: _Naming) -> Variables:
    return Variables(*naming)


@lru_cache(maxsize=32)
def _unmatched(naming: _Naming, names: tuple[str, ...]) -> tuple[str, ...]:
    variables = _variables(naming)
    return tuple(name for name in names if not variables.named(name))


@lru_cache(maxsize=32)
def _scales(naming: _Naming, tables: tuple[_Table, ...]) -> Vector | None:
    variables, scales = _variables(naming), np.full(naming[1], np.nan)
    for table in reversed(tables):
        chosen = [(variables.named(name), size) for name, size in table]
        # Within a table the narrower name wins, so that steer[0] is an exception to steer.
        for positions, size in sorted(chosen, key=lambda entry: -len(entry[0])):
            scales[list(positions)] = size
    scales.flags.writeable = False
    return None if np.isnan(scales).all() else scales
