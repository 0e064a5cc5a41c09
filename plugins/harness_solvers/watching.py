"""A way to see the solver objects that qpsolvers builds and then drops.

Each of its wrappers begins by unpacking the problem. A problem that notes who unpacked it keeps
that call's frame alive, and with it the wrapper's variables. Nothing is patched, so other
threads and other users of qpsolvers in the process are not affected.
"""

from __future__ import annotations

from sys import _getframe
from types import FrameType
from typing import Any

from numpy import ndarray
from qpsolvers import Problem


class WatchedProblem(Problem):
    """An all-dense or all-sparse problem that remembers the first function to unpack it."""

    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._caller: FrameType | None = None
        # Unpacked beforehand, so that noting the caller costs about what unpacking would have.
        self._parts = parts

    def unpack(self) -> Any:
        self._caller = self._caller or _getframe(1)
        return self._parts

    def unpack_as_dense(self) -> Any:
        self._caller = self._caller or _getframe(1)
        return self._parts if type(self.P) is ndarray else super().unpack_as_dense()

    def take_variables(self) -> dict[str, Any]:
        """The variables of that function as it left them. The frame is let go."""
        caller, self._caller = self._caller, None
        return {} if caller is None else dict(caller.f_locals)
