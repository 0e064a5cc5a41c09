"""A table of scales, by the name of a variable, as it is checked, stored and shown."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from harness._model.errors import InputError


def checked_scale(scale: Any) -> dict[str, float]:
    """The table with each size as a positive float. A size may be given as text."""
    if not isinstance(scale, Mapping):
        raise InputError(f"scale must be a table of names and sizes, but is {scale!r}")
    checked: dict[str, float] = {}
    for name, size in scale.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"a scale needs a variable's name, such as 'x[0]', but has {name!r}")
        if isinstance(size, Mapping) and size:
            # TOML reads the bare key arm.joint as a table within a table.
            checked |= checked_scale({f"{name}.{key}": inner for key, inner in size.items()})
        else:
            checked[name] = _checked_size(name, size)
    return checked


def _checked_size(name: str, given: Any) -> float:
    try:
        size = float(given)
    except (TypeError, ValueError, OverflowError):
        size = math.nan
    if isinstance(given, bool) or not size > 0:
        raise InputError(
            f"the scale of {name} must be a positive number, or inf if it does not matter, but "
            f"is {given!r}"
        )
    return size


def stored_scale(scale: Mapping[str, float]) -> dict[str, float | str]:
    """The table for JSON, which has no infinity. ``checked_scale`` reads it back."""
    return {name: "inf" if math.isinf(size) else size for name, size in scale.items()}


def scale_text(scale: Mapping[str, Any]) -> str:
    """The table as ``--scale`` is given it, such as ``steer=0.1, slack=inf``."""
    return ", ".join(f"{name}={float(size):.15g}" for name, size in scale.items())
