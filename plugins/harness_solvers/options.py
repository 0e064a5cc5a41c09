"""Converting and checking the options that users give."""

from __future__ import annotations

import ctypes
import io
import math
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from enum import Enum
from numbers import Real
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from qpsolvers import Problem

import harness

_LARGEST_INTEGER = 2**31 - 1
_BACKENDS = ("dense", "sparse")
_REDIRECTION = threading.RLock()


def attributes(settings: object) -> dict[str, Any]:
    """The options in a solver's settings object, with their values."""
    values = {name: getattr(settings, name) for name in dir(settings) if not name.startswith("_")}
    return {name: value for name, value in values.items() if not callable(value)}


def _members(example: Any) -> Mapping[str, Any]:
    """The choices of an enumeration, be it Python's or pybind11's; empty for anything else."""
    members: Mapping[str, Any] = getattr(type(example), "__members__", {})
    return members


def converted(value: Any, example: Any) -> Any:
    """``value`` in the type of ``example`` if that loses nothing, and otherwise as it is."""
    kind = type(example)
    if type(value) is kind:
        return value
    if isinstance(value, str):
        choices = {name.lower(): member for name, member in _members(example).items()}
        return choices.get(value.lower(), value)
    if isinstance(value, Real | np.bool_) and not isinstance(value, Enum):
        number = float(value)
        if kind is bool and number in (0, 1):
            return bool(number)
        if kind is int and number.is_integer():
            return int(number)
        if kind is float and not isinstance(value, bool):
            return number
    return value


def type_fault(value: Any, example: Any, *, signed: bool) -> str | None:
    """Why ``value`` does not fit an option like ``example``; None if it does."""
    value, kind = converted(value, example), type(example)
    if type(value) is not kind:
        if choices := _members(example):
            return f"expected one of {', '.join(choices)}"
        wanted = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
        return f"expected {wanted.get(kind, f'a {kind.__name__}')}"
    if kind is float and math.isnan(value):
        return "expected a number"
    if kind is int and abs(value) > _LARGEST_INTEGER:
        return f"expected a whole number no larger than {_LARGEST_INTEGER}"
    if kind in (int, float) and value < 0 and not signed:
        return "it cannot be negative"
    return None


def backend_fault(name: str, value: Any) -> str | None:
    """Why qpsolvers' option ``backend`` cannot take a value. None for any other option."""
    return "expected dense or sparse" if name == "backend" and value not in _BACKENDS else None


def refusal(solver: harness.Solver, options: Mapping[str, Any]) -> str | None:
    """What the solver says if ``options`` make it reject a tiny problem. Nothing is printed."""
    problem = Problem(
        np.eye(2), np.ones(2), np.array([[1.0, 0.0]]), np.ones(1), np.ones((1, 2)), np.ones(1)
    )
    printed = io.StringIO()
    try:
        with diverted(printed):
            answer = solver.solve(problem, options)
    except Exception as error:
        cause = error.__cause__ or error
        words = f"{type(cause).__name__}: {cause}"
    else:
        if answer.status is not harness.Status.ERROR:
            return None
        words = answer.message
    # Some solvers raise a bare code, and print the reason.
    return " ".join(f"{printed.getvalue()[-300:]} {words}".split())


@contextmanager
def diverted(text: io.StringIO) -> Iterator[None]:
    """Send what Python and C code print to ``text``, and drop warnings."""
    with _REDIRECTION, TemporaryFile() as file, ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        _flush()
        for descriptor in (1, 2):
            saved = os.dup(descriptor)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, descriptor)
            os.dup2(file.fileno(), descriptor)
        try:
            with redirect_stdout(text), redirect_stderr(text):
                yield
        finally:
            _flush()
            file.seek(0)
            text.write(file.read().decode(errors="replace"))


@contextmanager
def muted() -> Iterator[None]:
    """Drop what is printed through ``sys.stdout``. It is quick enough to be on the clock."""
    with _REDIRECTION, redirect_stdout(io.StringIO()):
        yield


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            stream.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
