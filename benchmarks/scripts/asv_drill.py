"""Show that `asv continuous` flags a slow and an inaccurate SVD form, and not an empty commit.

It works in a scratch clone of HEAD, and exits with 1 if any of the three comes out otherwise.
Arguments after -- go to `asv continuous`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SVD_FORM = Path("plugins/harness_forms/svd.py")
IDENTITY = {
    f"GIT_{role}_{part}": value
    for role in ("AUTHOR", "COMMITTER")
    for part, value in (("NAME", "drill"), ("EMAIL", "drill@example.invalid"))
}


@dataclass(frozen=True)
class PlantedCommit:
    """A commit on top of HEAD, and the benchmark that must call it a regression, if any."""

    name: str
    #: The file that the fault is appended to.
    path: Path | None = None
    fault: str = ""
    culprit: str = ""


def _rewriting(result: str) -> str:
    """Code that replaces ``Svd.rewrite``, which it can call as ``rewrite``."""
    return f"Svd.rewrite = lambda self, A, b, rewrite=Svd.rewrite: {result}"


COMMITS = (
    PlantedCommit("empty"),
    PlantedCommit(
        "slow",
        SVD_FORM,
        _rewriting("[rewrite(self, A, b) for _ in range(8)][0]"),
        "speed.Forms.time_reformulate('svd')",
    ),
    PlantedCommit(
        "inaccurate",
        SVD_FORM,
        _rewriting("rewrite(self, A, b.astype('float32').astype(float))"),
        "accuracy.Forms.track_error('svd', 'herfindahl')",
    ),
)


def git(clone: Path, *words: str) -> str:
    environment = os.environ | IDENTITY
    return subprocess.check_output(["git", *words], cwd=clone, env=environment, text=True).strip()


def commit(clone: Path, base: str, planted: PlantedCommit) -> None:
    git(clone, "checkout", "--quiet", "--detach", base)
    if planted.path:
        with (clone / planted.path).open("a", encoding="utf-8") as file:
            file.write(f"\n\n{planted.fault}\n")
    git(clone, "commit", "--quiet", "--all", "--allow-empty", "--no-gpg-sign", "-m", planted.name)


def flagged(output: str, mark: str) -> list[str]:
    """The rows of asv's closing table with this mark: + for worse, - for better."""
    return [line for line in output.splitlines() if line.startswith(f"| {mark} ")]


def as_expected(planted: PlantedCommit, status: int, output: str) -> bool:
    worse = flagged(output, "+")
    if planted.culprit:
        return status == 1 and any(planted.culprit in row for row in worse)
    return status == 0 and not worse and not flagged(output, "-")


def drill(clone: Path, base: str, planted: PlantedCommit, continuous: list[str]) -> bool:
    commit(clone, base, planted)
    start = time.monotonic()
    done = subprocess.run(
        [*continuous, "--show-stderr", "HEAD~1", "HEAD"],
        cwd=clone,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    seconds = time.monotonic() - start
    worse, better = flagged(done.stdout, "+"), flagged(done.stdout, "-")
    passed = as_expected(planted, done.returncode, done.stdout)
    print(
        f"{planted.name}: {'as expected' if passed else 'NOT AS EXPECTED'}. "
        f"{len(worse)} worse, {len(better)} better, exit status {done.returncode}, {seconds:.0f} s"
    )
    # Without a table, asv itself has failed, and its log says why.
    rows = worse + better or ([] if done.returncode == 0 else [done.stdout])
    print(*rows, sep="\n", flush=True)
    return passed


def chosen_commits(
    commits: Sequence[PlantedCommit], purpose: str | None
) -> tuple[list[PlantedCommit], list[str]]:
    """The commits that the command line asks for, and its arguments for asv."""
    names = [planted.name for planted in commits]
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("--only", action="append", choices=names, help="run just this commit")
    parser.add_argument("extra", nargs="*", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not Path("~/.asv-machine.json").expanduser().exists():
        parser.error("asv does not know this machine yet: run `asv machine --yes`")
    chosen = [planted for planted in commits if planted.name in (arguments.only or names)]
    return chosen, arguments.extra


def main() -> int:
    chosen, extra = chosen_commits(COMMITS, __doc__)
    continuous = [sys.executable, "-m", "asv", "continuous", *extra]
    with tempfile.TemporaryDirectory(prefix="asv-drill-") as scratch:
        clone = Path(scratch)
        git(clone, "clone", "--quiet", str(ROOT), ".")
        base = git(clone, "rev-parse", "HEAD")
        print(f"On top of {base[:8]}. The first one also creates asv's environment.", flush=True)
        outcomes = [drill(clone, base, planted, continuous) for planted in chosen]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
