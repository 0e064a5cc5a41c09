"""Which names of cases the patterns of ``--problem`` choose."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from fnmatch import fnmatchcase

from harness._model.errors import InputError

#: A comma that is not between a pattern's brackets.
_SEPARATOR = re.compile(r",(?![^\[]*\])")


def matching_names(given: Iterable[str], names: Collection[str]) -> set[str]:
    """The names that the comma-separated patterns match. Each pattern must match one at least."""
    found: set[str] = set()
    for pattern in (pattern for text in given for pattern in _patterns(text, names)):
        if pattern in names:
            found.add(pattern)
        elif matches := {name for name in names if fnmatchcase(name, pattern)}:
            found |= matches
        else:
            raise _no_match(pattern, names)
    return found


def _patterns(text: str, names: Collection[str]) -> Iterator[str]:
    """The text split at its commas, apart from those inside a name."""
    parts = _SEPARATOR.split(text)
    while parts:
        lengths = range(len(parts), 0, -1)
        length = next((n for n in lengths if ",".join(parts[:n]).strip() in names), 1)
        pattern, parts = ",".join(parts[:length]), parts[length:]
        yield pattern if pattern in names else pattern.strip()


def _no_match(pattern: str, names: Collection[str]) -> InputError:
    lowered = {name.lower(): name for name in names}
    near = [name for name in lowered if fnmatchcase(name, f"*{pattern.lower()}*")]
    near = near or get_close_matches(pattern.lower(), lowered, cutoff=0.5)
    lead = "The nearest names are" if near else "The first names are"
    examples = ", ".join(lowered[name] for name in (near or list(lowered))[:3])
    return InputError(f"no problem matches {pattern!r}. {lead}: {examples or 'none'}.")
