"""Calling a program's functions in a forked copy of its process, cut off from the outside."""

from __future__ import annotations

import builtins
import gc
import io
import logging
import os
import pickle
import re
import resource
import select
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

SECONDS = 10
#: A thread whose innermost frame is in one of these modules is waiting, and not computing.
_WAITING = re.compile(
    r"(threading|queue|selectors|concurrent|multiprocessing|ipykernel|zmq|execnet)\b"
)
#: The audit events by which Python code changes something outside its process.
_OUTSIDE = re.compile(
    r"os\.(chmod|exec|fork|kill|link|posix_spawn|remove|rename|rmdir|symlink|system|truncate)"
    r"|socket\.(bind|connect|sendmsg|sendto)|sqlite3\.connect|subprocess\."
)
_QUIET_FORK = ("ignore", re.compile(".*multi-threaded"), DeprecationWarning, None, 0)


class Copy:
    """The process as it is now, waiting to apply ``work`` to one question.

    The reply is what ``work`` returns, or else a phrase that says why there is none.
    """

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._asked = False
        # This process keeps the questions' reading end too, so that writing never raises SIGPIPE.
        self._questions, (self._replies, reply) = os.pipe(), os.pipe()
        # Python 3.12 warns of a fork beside threads. The public way to silence that would make
        # the program show again the warnings that it has shown once.
        filters: Any = warnings.filters
        filters.insert(0, _QUIET_FORK)
        try:
            self._pid = os.fork()
            if not self._pid:
                _serve(work, self._questions[0], reply)
        except OSError:
            self._close()
            raise
        finally:
            filters.remove(_QUIET_FORK)
            os.close(reply)

    def ask(self, question: Any) -> Any:
        """The reply, after which the copy is gone. A question of None only ends it."""
        if self._asked:  # Ctrl-C came during the first question.
            return None
        self._asked = True
        with _sigchld_hidden():
            try:
                return None if question is None else self._reply_to(question)
            finally:
                self._close()
                with suppress(ChildProcessError, ProcessLookupError):
                    if os.waitpid(self._pid, os.WNOHANG) == (0, 0):
                        os.kill(self._pid, signal.SIGKILL)
                        os.waitpid(self._pid, 0)

    def _reply_to(self, question: Any) -> Any:
        os.write(self._questions[1], pickle.dumps(question))
        waiting = select.poll()
        waiting.register(self._replies, select.POLLIN)
        if not waiting.poll(1000 * SECONDS):
            return f"probing took over {SECONDS} s"
        try:
            return pickle.load(os.fdopen(self._replies, "rb", closefd=False))
        except (EOFError, pickle.UnpicklingError):
            return "a function crashed when probed"

    def _close(self) -> None:
        for descriptor in (*self._questions, self._replies):
            os.close(descriptor)


def why_not_fork() -> str | None:
    """How a fork at this moment could disturb the program, if it could."""
    here = threading.current_thread()
    can_hide = here is threading.main_thread() and hasattr(os, "waitid")
    if callable(signal.getsignal(signal.SIGCHLD)) and not can_hide:
        return "probing would set off the program's SIGCHLD handler"
    # A fork stops OpenBLAS's own threads, and that hangs if another thread is using them.
    tasks = Path("/proc/self/task")
    pooled = not tasks.is_dir() or len(list(tasks.iterdir())) > threading.active_count()
    if pooled and (os.getenv("OPENBLAS_NUM_THREADS") or os.getenv("OMP_NUM_THREADS")) != "1":
        for thread, frame in sys._current_frames().items():
            if thread != here.ident and not _WAITING.match(str(frame.f_globals.get("__name__"))):
                return "probing beside busy threads needs OPENBLAS_NUM_THREADS=1"
    return None


@contextmanager
def _sigchld_hidden() -> Iterator[None]:
    """Keep the end of the copy from the program's handler, but not that of its own children."""
    if not callable(handler := signal.getsignal(signal.SIGCHLD)):
        yield
        return
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGCHLD, handler)
        with suppress(ChildProcessError):
            if os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                signal.raise_signal(signal.SIGCHLD)


def _serve(work: Callable[[Any], Any], questions: int, replies: int) -> NoReturn:
    """The life of the copy. It ends without flushing buffers or running exit handlers."""

    def reply(value: Any) -> NoReturn:
        with os.fdopen(replies, "wb") as pipe:
            pickle.dump(value, pipe)
        os._exit(0)

    try:
        _cut_off({questions, replies}, reply)
        question = pickle.load(os.fdopen(questions, "rb"))
        # The copy must end even if the program is killed meanwhile.
        signal.setitimer(signal.ITIMER_REAL, 2 * SECONDS)
        reply(work(question))
    finally:
        os._exit(1)


def _cut_off(kept: set[int], reply: Callable[[str], NoReturn]) -> None:
    """Discard what the copy prints, logs or writes, and end it before it does anything else."""
    gc.freeze()  # The program's garbage may have finalisers, which are the program's to run.
    signal.pthread_sigmask(signal.SIG_SETMASK, signal.valid_signals() - {signal.SIGALRM})
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    for limit in (resource.RLIMIT_CORE, resource.RLIMIT_FSIZE):
        resource.setrlimit(limit, (0, 0))
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in {int(entry.name) for entry in Path("/dev/fd").iterdir()} - kept:
        os.dup2(nowhere, descriptor)
    # A notebook's streams would send what a forked process prints to its parent.
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w", errors="ignore")
    logging.disable()
    warnings.simplefilter("ignore")
    real_open, discarded = io.open, set()

    def open_nowhere(file: Any, mode: str = "r", *arguments: Any, **keywords: Any) -> Any:
        if not isinstance(file, int) and mode[:1] in "wax":
            discarded.add(os.path.realpath(file))
            file, mode = os.devnull, f"w{mode[1:]}"
            keywords.pop("opener", None)  # In Python 3.9, that of a Path opens the path itself.
        return real_open(file, mode, *arguments, **keywords)

    def refuse_changes(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(details[0], int) and details[0] != os.devnull:
            writes = details[2] & (os.O_WRONLY | os.O_RDWR)
            if writes or os.path.realpath(details[0]) in discarded:
                reply("a function depends on files that it writes")
        elif _OUTSIDE.match(event) or (event == "os.mkdir" and not Path(details[0]).exists()):
            reply(f"a function acts outside its process, by {event}")

    sys.dont_write_bytecode = True
    builtins.open = io.open = open_nowhere
    sys.addaudithook(refuse_changes)
