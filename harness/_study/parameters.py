"""Converting ``--param`` values to the types that a problem set declares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from harness._model.errors import InputError
from harness._model.problem_set import Parameter, ProblemSet

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def resolve_parameters(plugin: ProblemSet, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter of the set, checked, with defaults for those that are not given."""
    declared = {parameter.name: parameter for parameter in plugin.parameters}
    values = {name: parameter.default for name, parameter in declared.items()}
    for name, value in given.items():
        if name not in declared:
            raise InputError.unknown(f"{plugin.name} parameter", name, declared)
        parameter = declared[name]
        if isinstance(parameter.default, tuple):
            items = value.split(",") if isinstance(value, str) else value
            items = items if isinstance(items, list | tuple) and items else [items]
            kind = type(parameter.default[0]) if parameter.default else str
            values[name] = tuple(_checked(parameter, kind, item) for item in items)
        else:
            values[name] = _checked(parameter, type(parameter.default), value)
    return values


def _checked(parameter: Parameter, kind: type, given: Any) -> Any:
    several = isinstance(given, list | tuple)
    text = ",".join(map(str, given)) if several else str(given).strip()
    value: Any = text
    expected = None
    if kind is bool:
        if (value := _TRUTH.get(text.lower())) is None:
            expected = "true or false"
    elif issubclass(kind, int | float):
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (kind is int and not value.is_integer()):
            expected = "a whole number" if kind is int else "a finite number"
        elif parameter.minimum is not None and value < parameter.minimum:
            expected = f"at least {parameter.minimum:g}"
        elif parameter.maximum is not None and value > parameter.maximum:
            expected = f"at most {parameter.maximum:g}"
        elif kind is int:
            value = int(text) if text.isdecimal() else int(value)
    elif parameter.choices and text not in parameter.choices:
        expected = f"one of {', '.join(parameter.choices)}"
    if expected:
        raise InputError(f"the parameter {parameter.name} must be {expected}, but is {given!r}")
    return value
