"""A study: everything that the flags of ``harness run`` say. It loads no plugin."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from harness._model.errors import InputError
from harness._model.judgement import DEFAULT_TOLERANCE, PROOF_SECONDS
from harness._model.scale_table import checked_scale, stored_scale
from harness._model.solver import STARTS, accuracy_name
from harness._model.verdicts import checked_tolerance

STUDY_FORMAT_VERSION = 1
_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


@dataclass(frozen=True)
class SolverSpec:
    """A solver under a label, with options and accuracies of its own."""

    name: str
    label: str = ""
    option: Mapping[str, Any] = field(default_factory=dict)
    accuracy: tuple[str, ...] = ()


@dataclass(frozen=True)
class SetSpec:
    """A problem set's name or a path, under a label, with parameters and data of its own."""

    name: str
    label: str = ""
    param: Mapping[str, Any] = field(default_factory=dict)
    data: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Study:
    """The fields are the keys of a study file, and the flags. Empty means the default."""

    solver: tuple[SolverSpec, ...] = ()
    set: tuple[SetSpec, ...] = ()
    form: tuple[str, ...] = ()
    data: tuple[Path, ...] = ()
    #: By ``KEY`` or ``SET.KEY``.
    param: Mapping[str, Any] = field(default_factory=dict)
    accuracy: tuple[str, ...] = ("default",)
    start: tuple[str, ...] = ("cold",)
    #: By ``SOLVER.KEY``.
    option: Mapping[str, Any] = field(default_factory=dict)
    #: Names of cases, or patterns as in a shell. Their commas are split once the names are known.
    problem: tuple[str, ...] = ()
    limit: int | None = None
    seed: int = 0
    repeat: int = 1
    timeout: float | None = None
    budget: float | None = None
    #: Seconds. It stops nothing: reports count the answers that are correct within it.
    deadline: float | None = None
    #: Reports judge at it. The stored verdicts are always at the default one.
    tolerance: float | None = None
    #: The size that a variable's error is measured on, by its name or a slice.
    scale: Mapping[str, float] = field(default_factory=dict)
    #: Seconds for finding one problem's reference.
    proof_timeout: float | None = None
    no_report: bool = False
    #: Whether the terminal gets every table, and not one screen.
    details: bool = False
    #: Bytes.
    memory_limit: int | None = None
    jobs: int = 1
    scheduler: str | None = None
    plugin: tuple[Path, ...] = ()
    out: Path | None = None

    @property
    def tolerance_in_force(self) -> float:
        """The study's tolerance, or the default if it names none."""
        return self.tolerance or DEFAULT_TOLERANCE

    @property
    def proof_seconds(self) -> float:
        """The study's limit for a proof, or the default if it names none."""
        return self.proof_timeout or PROOF_SECONDS


def study_from(
    settings: Mapping[str, Any], base: Path = Path(), onto: Study | None = None
) -> Study:
    """Check and convert settings, laid over ``onto``. Paths are relative to ``base``.

    A setting of None is left as it was. ``param``, ``option`` and ``scale`` add to what was there.
    """
    study = onto or Study()
    _refuse_unknown("key", settings, Study)
    changes: dict[str, Any] = {}
    for key, value in settings.items():
        if value is None:
            continue
        match key:
            case "solver":
                changes[key] = tuple(_solver(item) for item in _items(key, value))
            case "set":
                changes[key] = tuple(_set(item, base) for item in _items(key, value))
            case "form":
                changes[key] = _names(key, value)
            case "problem":
                changes[key] = _names(key, [value] if isinstance(value, str) else value)
            case "accuracy":
                changes[key] = _accuracies(value)
            case "start":
                changes[key] = _choices(key, value, STARTS)
            case "data" | "plugin":
                changes[key] = _paths(key, value, base)
            case "param" | "option":
                changes[key] = {**getattr(study, key), **_flat(key, value)}
            case "limit" | "repeat" | "jobs" | "seed":
                changes[key] = _whole(key, value, least=0 if key == "seed" else 1)
            case "timeout" | "budget" | "deadline" | "proof_timeout":
                changes[key] = _seconds(key, value)
            case "tolerance":
                changes[key] = checked_tolerance(value)
            case "scale":
                changes[key] = {**study.scale, **checked_scale(value)}
            case "no_report" | "details":
                changes[key] = _switch(key, value)
            case "memory_limit":
                changes[key] = _bytes(value)
            case "scheduler":
                changes[key] = _text(key, value)
            case "out":
                changes[key] = base / Path(_text(key, value)).expanduser()
    return Study(**{**vars(study), **changes})


def settings_of(value: Any) -> Any:
    """A study as plain data that ``study_from`` reads back from any working directory."""
    if isinstance(value, Study | SolverSpec | SetSpec):
        given = {k: v for k, v in vars(value).items() if v not in (None, (), {}, "")}
        if "scale" in given:
            given["scale"] = stored_scale(given["scale"])
        return {k: settings_of(v) for k, v in given.items() if v is not False}
    if isinstance(value, tuple):
        return [settings_of(item) for item in value]
    return str(value.absolute()) if isinstance(value, Path) else value


def _refuse_unknown(what: str, settings: Mapping[str, Any], kind: type) -> None:
    known = [item.name for item in fields(kind)]
    for key in settings:
        if key not in known:
            raise InputError.unknown(what, key, known)


def _items(key: str, value: Any) -> list[Any]:
    if isinstance(value, str):
        # A path may hold a comma.
        whole = os.path.exists(value)  # noqa: PTH110 (Path.exists raises on a long list)
        value = [value] if whole else [part.strip() for part in value.split(",") if part.strip()]
    elif isinstance(value, Mapping) or not isinstance(value, Iterable):
        value = [value]
    if not (items := list(value)):
        raise InputError(f"{key} is empty")
    return items


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value):
        raise InputError(f"{key} must be text, and not empty, but is {value!r}")
    return os.fspath(value)


def _names(key: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_text(key, item) for item in _items(key, value)))


def _choices(key: str, value: Any, known: tuple[str, ...]) -> tuple[str, ...]:
    for name in (names := _names(key, value)):
        if name not in known:
            raise InputError.unknown(key, name, known)
    return names


def _accuracies(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(accuracy_name, _items("accuracy", value))))


def _paths(key: str, value: Any, base: Path) -> tuple[Path, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    parts = [part for item in items for part in _items(key, _text(key, item))]
    if isinstance(value, str) and os.path.exists(base / value):  # noqa: PTH110
        parts = [value]
    return tuple(base / Path(part).expanduser() for part in parts)


def _flat(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a table of names and values, but is {value!r}")
    flat: dict[str, Any] = {}
    for name, item in value.items():
        if isinstance(item, Mapping):
            flat |= {f"{name}.{inner}": setting for inner, setting in item.items()}
        else:
            flat[str(name)] = item
    return flat


def _table(key: str, item: Any, kind: type) -> tuple[Mapping[str, Any], str, str]:
    table = item if isinstance(item, Mapping) else {"name": item}
    _refuse_unknown(f"key of a {key}", table, kind)
    if "name" not in table:
        raise InputError(f"a {key} has no name: {dict(table)}")
    label = _text("label", table["label"]) if "label" in table else ""
    return table, _text(key, table["name"]), label


def _solver(item: Any) -> SolverSpec:
    table, name, label = _table("solver", item, SolverSpec)
    accuracy = _accuracies(table["accuracy"]) if "accuracy" in table else ()
    return SolverSpec(name, label, _flat("option", table.get("option", {})), accuracy)


def _set(item: Any, base: Path) -> SetSpec:
    table, name, label = _table("set", item, SetSpec)
    if os.path.exists(path := base / Path(name).expanduser()) and path != Path(name):  # noqa: PTH110
        name = str(path)
    data = _paths("data", table.get("data", []), base)
    return SetSpec(name, label, _flat("param", table.get("param", {})), data)


def _switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, but is {value!r}")
    return value


def _whole(key: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{key} must be a whole number, {least} or more, but is {value!r}")
    return int(value)


def _seconds(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
        raise InputError(f"{key} must be a positive number of seconds, but is {value!r}")
    if key == "timeout" and math.isinf(value):
        raise InputError("timeout must be finite: some solvers never return")
    return min(float(value), 1e9)


def bytes_in(size: Any) -> int:
    """The bytes in a size such as 500MB; 0 for what is no size."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmgt]?)(?:i?b)?", str(size).lower())
    return int(float(match[1]) * _UNITS[match[2]]) if match else 0


def _bytes(value: Any) -> int:
    if (size := bytes_in(value)) < 200 * 2**20:
        raise InputError(
            f"memory_limit must be a size such as 500MB or 4GB, but is {value!r}. "
            "It covers a whole worker process, so the least is 200MB."
        )
    return size
