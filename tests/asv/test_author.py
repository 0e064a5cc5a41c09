"""docs/solver-authors.md from a built wheel, and a quick form of the author's drill.

`asv continuous` downloads an environment and takes five rounds. Here asv measures each commit once
in an environment that exists, and `asv compare` makes the same table from that.
"""

import os
import subprocess
import sys
import sysconfig
import venv

from benchmarks.scripts.asv_drill import IDENTITY, commit, flagged, git
from benchmarks.scripts.author_drill import COMMITS, build_wheel, follow_the_page

MEASURE = "asv run -E existing --quick --show-stderr --set-commit-hash HEAD"


class Author:
    def __init__(self, home):
        # The new environment borrows the dependencies, so nothing is downloaded.
        venv.create(home / "env", symlinks=True)
        (packages,) = (home / "env").glob("lib/python*/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        python = home / "env" / "bin" / "python"
        for tool in ("asv", "pytest"):
            python.with_name(tool).write_text(f'#!/bin/sh\nexec "{python}" -m {tool} "$@"\n')
            python.with_name(tool).chmod(0o755)
        path = os.pathsep.join([str(python.parent), os.environ["PATH"]])
        self.environment = os.environ | IDENTITY | {"PATH": path, "HOME": str(home)}
        # Or the harness would take the borrowed packages for the plugin's code, and hash them all.
        self.environment["PYTHONUSERBASE"] = sys.prefix
        for name in ("PYTHONPATH", "ASV_PYTHONPATH"):
            self.environment.pop(name, None)
        self.repository = home / "the author's {solver}"
        self.repository.mkdir()
        self.wheel = build_wheel(home)
        self.run(f"python -m pip install --no-index --no-deps --ignore-installed '{self.wheel}'")
        assert str(packages) in self.run("python -c 'import harness; print(harness.__file__)'")

    def run(self, line):
        done = subprocess.run(
            line,
            shell=True,
            cwd=self.repository,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


def test_the_page_leads_to_a_gate_that_holds(tmp_path):
    author = Author(tmp_path)
    said = {
        line: author.run(MEASURE if line == "asv continuous HEAD~1 HEAD" else line)
        for line in follow_the_page(author.repository)
    }
    assert f"{author.wheel}, which GitHub cannot reach" in said["harness init"]
    requirements = author.repository / "benchmarks" / "qp" / "requirements.txt"
    assert author.wheel.as_uri() in requirements.read_text().splitlines()

    base = git(author.repository, "rev-parse", "HEAD")
    for planted in COMMITS:
        commit(author.repository, base, planted)
        # One sample of a time proves nothing, so only the commit that is far slower is timed.
        author.run(MEASURE + ("" if planted.name == "slow" else " --bench track_"))
        table = author.run(f"asv compare --only-changed {base} HEAD")
        worse, better = flagged(table, "+"), flagged(table, "-")
        if planted.culprit:
            assert any(planted.culprit in row for row in worse), table
        else:
            assert not worse + better, table
        if planted.name == "lying":
            assert any("track_verdict" in row for row in worse), table
