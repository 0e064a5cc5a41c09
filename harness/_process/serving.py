"""The inside of a worker process: it calls what it is sent, and says what it is doing."""

from __future__ import annotations

import faulthandler
import gc
import mmap
import os
import signal
import struct
import sys
import traceback
import warnings
from importlib import import_module
from itertools import count
from multiprocessing.connection import Connection

from harness._process import printed

#: A counter, a stage, a subject, and the seconds allowed, in memory that the parent shares.
STEP = struct.Struct("qqqd")
#: What a message to the parent holds.
ITEM, DONE, RAISED = range(3)
#: Makes a worker write its Python stack and end.
SHOW_STACK = signal.SIGUSR1
#: A worker that nobody talks to ends itself. Its owner starts another if it needs one.
_IDLE_SECONDS = 120

_board: mmap.mmap | bytearray = bytearray(STEP.size)
_ticks = count(1)
_output: int | None = None


def announce(stage: int, subject: int, seconds: float) -> None:
    """Tell the parent what starts now. It kills the worker if that takes over ``seconds``."""
    # Not pack_into, which clears its target first: the parent could read a limit of 0 seconds.
    _board[:] = STEP.pack(next(_ticks), stage, subject, seconds)


def take_output() -> str:
    """The end of what this worker has printed since the last call."""
    return "" if _output is None else printed.take(_output)


def main() -> None:
    """Serve requests until the parent goes away."""
    global _board, _output
    channel, board = map(int, sys.argv[1:3])
    _board = mmap.mmap(board, STEP.size)
    os.set_inheritable(channel, False)
    connection = Connection(channel)
    warnings.simplefilter("ignore")
    gc.disable()  # Imports make many objects and no garbage.
    for module in sys.argv[3:]:
        import_module(module)
    gc.freeze()
    gc.enable()
    # Until here standard error has a file of its own, so that a failure to start can be explained.
    # From here on that file is for the stack at a crash or a kill.
    _output, stacks = os.dup(1), os.dup(2)
    printed.take(stacks)
    faulthandler.enable(stacks)
    faulthandler.register(SHOW_STACK, stacks, chain=True)
    os.dup2(1, 2)
    while connection.poll(_IDLE_SECONDS):
        try:
            function, arguments = connection.recv()
            for item in function(*arguments):
                connection.send((ITEM, item))
        except EOFError:
            return
        except Exception:
            connection.send((RAISED, traceback.format_exc()))
        else:
            announce(0, 0, float("inf"))
            connection.send((DONE, None))
