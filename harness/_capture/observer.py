"""Seeing a library's solves without changing them. No fault in here reaches the program."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import platform
import sys
import threading
import zlib
from collections.abc import Callable, Mapping
from functools import wraps
from time import perf_counter
from types import FunctionType, ModuleType
from typing import Any

from .callers import calling_line
from .spool import NotKept, Spool, named_arrays

#: Called with a solve's result and its seconds, or with what it raised.
Callback = Callable[[Any, float], None]

_PACKAGES = ("cvxpy", "qpsolvers", "numpy", "scipy")


class NotJudged(Exception):
    """The call is no QP that can be judged. The message is the reason, as the audit gives it."""


class Observer:
    """Writes the solves of one process to a spool."""

    def __init__(self, folder: str) -> None:
        self.spool = Spool(folder)
        self._thread = threading.local()
        self._replaced: list[tuple[Any, str, Any]] = []
        self._untold: set[str] = set()
        self._described = False
        self._stopped = False

    def wrap(
        self,
        owner: Any,
        name: str,
        library: str,
        before: Callable[..., Any],
        nested: Callable[..., Any] | None = None,
        solves: bool = True,
    ) -> None:
        """Replace a function of a module, class or dictionary.

        ``before`` gets the arguments of each call, and gives a ``Callback`` or None, or raises
        ``NotJudged``. A call that is made within one that ``solves`` is part of that solve, and
        ``nested`` gets it instead.
        """
        function = owner[name] if isinstance(owner, dict) else getattr(owner, name)

        @wraps(function)
        def observed(*arguments: Any, **keywords: Any) -> Any:
            within, callback = getattr(self._thread, "solving", False), None
            start = perf_counter()
            try:
                self._thread.solving = within or solves
                if (action := nested if within else before) and not self._stopped:
                    callback = self.guarded(library, action, *arguments, **keywords)
                start = perf_counter()
                result = function(*arguments, **keywords)
                if callback is not None:
                    self.guarded(library, callback, result, perf_counter() - start)
                return result
            except BaseException as error:
                if callback is not None:
                    self.guarded(library, callback, error, perf_counter() - start)
                # The program's traceback is to be as it would have been.
                error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
                raise
            finally:
                self._thread.solving = within

        wrapper: Any = observed
        # A warning that names the library's caller skips frames whose file has these two words.
        code = wrapper.__code__.replace(co_filename="<as importlib._bootstrap>")
        wrapper.__code__ = code
        if isinstance(owner, ModuleType):  # Pickling, as for joblib, looks a function up by name.
            wrapper.__module__, wrapper.__qualname__ = owner.__name__, name
        wrapper.original = function
        self.replace(owner, name, observed)

    def replace(self, owner: Any, name: str, value: Any) -> None:
        """Set an attribute or an entry until ``unwrap``."""
        # From the class's own dictionary, since getattr would unbind a compiled method.
        own = owner if isinstance(owner, dict) else vars(owner)
        self._replaced.append((owner, name, own.get(name)))
        _assign(owner, name, value)

    def follow_imported_names(self) -> None:
        """Reach the wrapped functions that modules took earlier, by ``from ... import``."""
        wrappers = {
            id(original): vars(owner)[name]
            for owner, name, original in self._replaced
            if isinstance(owner, ModuleType)
        }
        modules = [each for each in list(sys.modules.values()) if type(each) is ModuleType]
        for names in map(vars, modules if wrappers else ()):
            for name, value in list(names.items()):
                # A name that was imported during an earlier recording holds that one's wrapper.
                held = getattr(value, "original", value) if type(value) is FunctionType else value
                if (wrapper := wrappers.get(id(held), value)) is not value:
                    self.replace(names, name, wrapper)

    def unwrap(self) -> None:
        self._stopped = True  # The program may hold a wrapper under a name of its own.
        while self._replaced:
            _assign(*self._replaced.pop())

    def guarded(self, library: str, action: Callable[..., Any], /, *given: Any, **also: Any) -> Any:
        """The action's result. If it fails, the spool is told in place of the program."""
        try:
            return action(*given, **also)
        except NotJudged as reason:
            return self.guarded(library, self._pass_over, str(reason))
        except NotKept:
            return None
        except Exception as error:
            library = library.partition(".")[0]
            version = getattr(sys.modules.get(library), "__version__", "")
            cause = f"{type(error).__name__}: {error}"[:200]
            if isinstance(error, OSError):
                fault = f"The recording could not be written ({error.strerror})"
            elif isinstance(error, (AttributeError, ImportError, LookupError, TypeError)):
                fault = f"This use of {library} {version} is not understood ({cause})"
            else:
                fault = f"A solve through {library} could not be kept ({cause})"
            self._untold.add(fault)
            return None
        finally:
            if self._untold:
                self._tell_faults()

    def _tell_faults(self) -> None:
        """With no file descriptor to spare, say, a fault has to wait for a later call."""
        faults, self._untold = self._untold, set()
        for fault in list(faults):
            try:
                self.spool.tally(fault=fault)
            except NotKept:
                pass
            except OSError:
                self._untold.add(fault)

    def _pass_over(self, reason: str) -> None:
        """Count a solve of something other than a QP."""
        self.spool.tally(passed=reason, caller=calling_line(self.spool.folder)["caller"])

    def begin(self, index: int, facts: Mapping[str, Any], parts: Mapping[str, Any]) -> None:
        """Keep a problem before it is solved, since its solver may crash or change it."""
        if not self._described:
            self._described = True
            loaded = {name: sys.modules[name] for name in _PACKAGES if name in sys.modules}
            versions = {name: str(module.__version__) for name, module in loaded.items()}
            self.spool.tally(python=platform.python_version(), prefix=this_prefix(), **versions)
        line = calling_line(self.spool.folder, facts["library"])
        self.spool.write(index, {**facts, **line}, named_arrays(parts))

    def end(self, index: int, facts: Mapping[str, Any], **vectors: Any) -> None:
        """Keep what came of a solve."""
        import numpy as np

        arrays = {k: np.asarray(v, dtype=float) for k, v in vectors.items() if v is not None}
        self.spool.write(index, facts, arrays)

    def raised(self, index: int, error: BaseException, seconds: float) -> None:
        status = "error" if isinstance(error, Exception) else "interrupted"
        message = f"{type(error).__name__}: {error}"
        self.end(index, {"status": status, "message": message, "seconds": seconds})


def _assign(owner: Any, name: str, value: Any) -> None:
    if isinstance(owner, dict):
        owner[name] = value
    elif value is None:  # It was inherited.
        delattr(owner, name)
    else:
        setattr(owner, name, value)


def this_prefix() -> str:
    """Tells Python environments apart, without naming a folder."""
    return hashlib.sha256(os.fsencode(sys.prefix)).hexdigest()[:16]


def compressed(value: Any) -> str:
    """A large fact as short text. It may hold NumPy's integers."""
    text = json.dumps(value, separators=(",", ":"), default=int)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options as JSON can hold them. An enumeration goes by its member's name."""

    def plain(value: Any) -> Any:
        if hasattr(type(value), "__members__"):
            return value.name
        if getattr(value, "shape", None) == ():
            value = value.item()
        simple = value is None or isinstance(value, (bool, int, float, str))
        return value if simple else f"<{type(value).__name__}>"

    return {str(name): plain(value) for name, value in options.items()}
