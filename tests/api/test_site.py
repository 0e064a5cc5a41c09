"""The site builds strictly, holds the whole reference, and needs no other host."""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import harness
import harness.matrices
from harness._store.columns import Row
from harness._study.spec import Study

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocs")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pages = folder.rglob("*.html")
    return {page.relative_to(folder).as_posix(): page.read_text("utf-8") for page in pages}


def public_names():
    yield "asv.suite"
    yield from (f"matrices.{name}" for name in harness.matrices.__all__)
    for name in harness.__all__:
        yield name
        if inspect.isclass(kind := getattr(harness, name)):
            members = set(vars(kind))
            if dataclasses.is_dataclass(kind):
                members |= {field.name for field in dataclasses.fields(kind)}
            yield from (f"{name}.{member}" for member in members if not member.startswith("_"))


# One test, so that the site is built once however the tests are shared among processes.
def test_the_site(site):
    assert {f"docs/{page.stem}.html" for page in ROOT.glob("docs/*.md")} <= site.keys()

    documented = set(re.findall(r'id="harness\.([\w.]+)"', site["docs/reference.html"]))
    assert set(public_names()) - documented == set()
    flags = set(re.findall(r"--([\w-]+)", site["docs/commands.html"]))
    assert {key.replace("_", "-") for key in vars(Study())} | {"probe", "in-process"} <= flags
    columns = re.findall(r"<tr>\s*<td><code>(\w+)</code>", site["docs/run-directory.html"])
    assert tuple(columns) == Row._fields
    assert "<mfrac>" in site["docs/concepts.html"]

    loads = r'<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)="((?:\w+:)?//[^"]*)'
    assert [address for page in site.values() for address in re.findall(loads, page)] == []
