"""Running the real command, and finding the processes that it started."""

import io
import os
import subprocess
import sys
import time
import uuid
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import psutil

from harness._cli.main import main

#: Solvers that misbehave, and the small set that they do it on.
MISFITS = Path(__file__).with_name("misfits.py")
KEY = ["problem_set", "problem", "form", "solver", "accuracy", "start"]


class Command:
    """``harness`` in a process of its own. Its descendants inherit a mark."""

    def __init__(self, *words, cwd=None, env=None, **settings):
        self.mark = uuid.uuid4().hex
        self.process = subprocess.Popen(
            [sys.executable, "-m", "harness", *map(str, words)],
            cwd=cwd,
            env=os.environ | {"HARNESS_TEST_MARK": self.mark, "COLUMNS": "200"} | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **settings,
        )

    def finish(self, status=0):
        """Wait for the exit status, and give the output."""
        try:
            output = self.process.communicate(timeout=300)[0]
        finally:
            self.process.kill()
        assert self.process.returncode == status, output
        assert "Traceback" not in output, output
        wait_until(lambda: not self.descendants())
        return output

    def descendants(self):
        return [p for p in marked(self.mark) if p.pid != self.process.pid]


def marked(mark):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("HARNESS_TEST_MARK") == mark:
                found.append(process)
    return found


def harness(*words, status=0, **settings):
    return Command(*words, **settings).finish(status)


def in_process(*words, status=0, cwd="."):
    """Like ``harness``, but it saves a second of imports. Its workers are processes as ever.

    It does not show how the command starts and exits, or what native code prints.
    """
    mark, screen = uuid.uuid4().hex, io.StringIO()
    environment = patch.dict(os.environ, HARNESS_TEST_MARK=mark, COLUMNS="200")
    with environment, chdir(cwd), redirect_stdout(screen), redirect_stderr(screen):
        found = main([*map(str, words)])
    output = screen.getvalue()
    assert found == status, output
    assert "Traceback" not in output, output
    wait_until(lambda: not marked(mark))
    return output


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def parts(directory):
    return sorted((directory / "results").glob("part-*.parquet"))


def results(directory):
    """The rows as a user reads them, which must be one for each solve."""
    rows = pd.read_parquet(directory / "results")
    if "start" not in rows:  # Format 1.
        rows["start"] = "cold"
    assert not rows.duplicated(KEY).any()
    return rows.sort_values(KEY, ignore_index=True)


def verdicts(directory):
    return results(directory)[[*KEY, "status", "verdict"]].to_numpy().tolist()


def markdown(directory):
    """The text of the Markdown report and of its pages of detail."""
    pages = [directory / "report.md", *sorted(directory.glob("details/*.md"))]
    return "".join(page.read_text("utf-8") for page in pages)
