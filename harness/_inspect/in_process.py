"""One solve in the command's own process, where a debugger or a profiler can follow it."""

from __future__ import annotations

import faulthandler
import math
import traceback

from harness._model.errors import InputError, described
from harness._plugins.registry import Registry
from harness._plugins.silence import flush_output
from harness._reproduce.solving import SolveRequest
from harness._running.timing import Attempt, Pipeline


def attempt_here(request: SolveRequest, registry: Registry) -> Attempt:
    """Solve with nothing silenced. Whatever the plugin raises is left to end the command."""
    pipeline = Pipeline(registry.form(request.form), registry.solver(request.solver), reraise=True)
    limit = None if request.timeout == math.inf else request.timeout
    if not faulthandler.is_enabled():
        faulthandler.enable(2)
    flush_output()
    try:
        return pipeline.attempt(request.problem, request.options, limit)
    except KeyboardInterrupt:
        traceback.print_exc()  # It shows where a solver hangs.
        raise
    except (InputError, OSError, SystemExit) as error:
        # The command line would end quietly on these. The frames are kept for a debugger.
        raise RuntimeError(described(error)).with_traceback(error.__traceback__) from error
    finally:
        flush_output()
