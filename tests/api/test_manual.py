"""The examples in the manual run as they stand."""

import re
import subprocess
import sys
from pathlib import Path

import harness

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(), flags=re.DOTALL)


def test_the_library_page(tmp_path):
    code = "\n".join(blocks("api.md", "python"))
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert b"correct" in done.stdout


def test_the_study_file(tmp_path):
    (tmp_path / "study.toml").write_text(blocks("studies.md", "toml")[0])
    rows = harness.run(tmp_path / "study.toml", limit=2, progress=False)
    assert len(rows) == 2 * 2 * 2 * 3
    assert set(rows.solver) == {"osqp", "osqp-polished"}
