"""Follow docs/solver-authors.md from a built wheel, and see what `asv continuous` flags.

It must flag a slower commit, a less accurate one and a lying one, and pass an empty one. Run it as
`python -m benchmarks.scripts.author_drill`. Arguments after -- go to `asv continuous`.
"""

import os
import re
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path

from .asv_drill import IDENTITY, ROOT, PlantedCommit, chosen_commits, drill, git

SOLVER = Path("src/admm.py")
_REPEATED = """
def solve(*problem, once=solve):
    answer = once(*problem)
    return [once(*problem) for _ in range(7)][0] if answer[2] else answer
"""
_LOOSE = "def solve(*problem, once=solve):\n    return once(*problem, tolerance=1e-6)"
_LYING = "def solve(*problem, once=solve):\n    return *once(*problem)[:2], True"
COMMITS = (
    PlantedCommit("empty"),
    PlantedCommit("slow", SOLVER, _REPEATED, "qp.Speed.time_solve"),
    PlantedCommit("inaccurate", SOLVER, _LOOSE, "qp.Accuracy.track_error"),
    PlantedCommit("lying", SOLVER, _LYING, "qp.Accuracy.track_wrong"),
)


def build_wheel(folder: Path) -> Path:
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(folder)]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def follow_the_page(repository: Path) -> Iterator[str]:
    """Write the page's files in their turn, and give its commands for the caller to run."""
    page = (ROOT / "docs" / "solver-authors.md").read_text(encoding="utf-8")
    for language, code in re.findall(r"```(python|toml|sh)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            yield from code.splitlines()
            continue
        heading, _, code = code.partition("\n")
        path = repository / heading.split()[-1]
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():  # The members take the place of the last ones in the plugin's class.
            text = path.read_text(encoding="utf-8")
            before, after = text[: text.index("    limits =")], text[text.index("\n\n@harness") :]
            code = before + textwrap.indent(code, "    ") + after
        path.write_text(code, encoding="utf-8")


def main() -> int:
    chosen, extra = chosen_commits(COMMITS, __doc__)
    with tempfile.TemporaryDirectory(prefix="author-drill-") as scratch:
        home = Path(scratch)
        subprocess.run([sys.executable, "-m", "venv", home / "venv"], check=True)
        packages = [str(build_wheel(home)), "asv", "virtualenv", "pytest"]
        for name in ("PYTHONPATH", "ASV_PYTHONPATH"):
            os.environ.pop(name, None)
        os.environ.update(IDENTITY, PATH=f"{home / 'venv' / 'bin'}:{os.environ['PATH']}")
        subprocess.run(["python", "-m", "pip", "install", "--quiet", *packages], check=True)
        for line in follow_the_page(repository := home / "admm"):
            if not line.startswith("asv "):  # The machine is known, and the drill compares.
                subprocess.run(line, shell=True, cwd=repository, check=True)
        base = git(repository, "rev-parse", "HEAD")
        outcomes = [
            drill(repository, base, planted, ["asv", "continuous", *extra]) for planted in chosen
        ]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
