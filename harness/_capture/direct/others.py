"""Interfaces whose problems are not captured. The audit counts their solves, and names them."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from ..observer import NotJudged, Observer

#: For each module, its class if it has one, and the functions or methods that solve.
_SOLVING = {
    "cplex": ("Cplex", "solve"),
    "cvxopt.cvxprog": ("", "cp", "cpl", "gp"),
    "ecos": ("", "solve"),
    "mosek": ("Task", "optimize"),
    "qpalm": ("Solver", "solve"),
}


def count_calls(observer: Observer, owner: Any, name: str, interface: str) -> None:
    """Count the calls of a function, if this release has it."""

    def before(*_: Any, **__: Any) -> None:
        raise NotJudged(f"{interface} is not understood")

    if hasattr(owner, name):
        observer.wrap(owner, name, interface, before)


def wrap(module: ModuleType, observer: Observer) -> None:
    owner, *names = _SOLVING[module.__name__]
    for name in names:
        interface = ".".join(filter(None, [module.__name__.partition(".")[0], owner, name]))
        count_calls(observer, getattr(module, owner) if owner else module, name, interface)
