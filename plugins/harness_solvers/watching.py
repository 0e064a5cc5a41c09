"""A way to see the solver objects that qpsolvers builds and then drops.

Each of its wrappers begins by unpacking the problem. A problem that notes who unpacked it keeps
that call's frame alive, and with it the wrapper's variables. Nothing is patched, so other
threads and other users of qpsolvers in the process are not affected.
"""

from __future__ import annotations

from sys import _getframe
from types import FrameType
from typing import Any

from qpsolvers import Problem


class WatchedProblem(Problem):
    """A problem that remembers the first function to unpack it."""

    _caller: FrameType | None = None

    def unpack(self) -> Any:
        self._caller = self._caller or _getframe(1)
        return Problem.unpack(self)

    def unpack_as_dense(self) -> Any:
        self._caller = self._caller or _getframe(1)
        return Problem.unpack_as_dense(self)

    def take_variables(self) -> dict[str, Any]:
        """The variables of that function as it left them. The frame is let go."""
        caller, self._caller = self._caller, None
        return {} if caller is None else dict(caller.f_locals)
