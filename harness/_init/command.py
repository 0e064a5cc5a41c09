"""Writing a plugin, a study, asv's files, a test and a workflow, and replacing nothing."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from harness._init.origin import installed_origin
from harness._model.errors import InputError
from harness._plugins.registry import load_registry
from harness._plugins.silence import silenced

# asv imports every module in its folder, and setuptools refuses to guess among several top-level
# ones. So all goes into a folder of its own under benchmarks/, which setuptools passes over.
_HOME = "benchmarks/qp"
_SUITE, _REQUIREMENTS = f"{_HOME}/suite", f"{_HOME}/requirements.txt"
_CONFIG, _SECOND_CONFIG = "asv.conf.json", "asv.qp.conf.json"


class _File(NamedTuple):
    path: str
    template: str
    #: A file of this name that holds this text does the job already.
    sign: str = ""
    #: What to do by hand about any other.
    advice: str = ""


def initialise(root: Path) -> list[str]:
    """Write the files that the repository lacks, and give what its author should be told."""
    repository = next((path for path in (root, *root.parents) if (path / ".git").exists()), None)
    if repository not in (None, root):
        raise InputError(f"run this in {repository}: GitHub reads workflows only from the top")
    project, origin = _pyproject(root), installed_origin()
    # With a configuration of the author's own, asv would run their benchmarks and not these.
    theirs = [path for path in (root / _CONFIG, root / "asv.conf.jsonc") if _exists(path)]
    separate = any(not _holds(path, _SUITE) for path in theirs)
    config = _SECOND_CONFIG if separate else theirs[0].name if theirs else _CONFIG
    is_package = bool({"project", "build-system"} & set(project)) or (root / "setup.py").exists()
    values = {
        "name": _solver_name(project, root),
        "is_package": is_package,
        "has_requirements": not is_package and (root / "requirements.txt").is_file(),
        "harness": origin.requirement,
        "config": f" --config {config}" * separate,
        "asv_home": ".asv/qp" if separate else ".asv",
    }
    files = _files(config)
    for folder in {root / parent for file in files for parent in Path(file.path).parents}:
        if _exists(folder) and not folder.is_dir():
            raise InputError(f"{folder} is not a folder, so nothing was written")

    templates = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    lines, notes = [], []
    for file in files:
        if _exists(path := root / file.path):
            lines.append(f"Left   {file.path}")
            if file.sign and not _holds(path, file.sign):
                notes.append(f"{file.path} was there already. {file.advice}")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as stream:
            stream.write(templates.get_template(f"{file.template}.jinja").render(values))
        lines.append(f"Wrote  {file.path}")
    written = f"Wrote  {_REQUIREMENTS}" in lines
    in_use = origin.requirement and _holds(root / _REQUIREMENTS, origin.requirement)
    if origin.warning and (written or in_use):
        notes.append(f"{_REQUIREMENTS} {origin.warning}")
    if separate:
        notes.append(f"{theirs[0].name} is left as it is. Give asv --config {config} for these.")
    if repository is None:
        notes.append("This is no git repository, and asv measures commits: run `git init`.")
    notes.append(
        f"Fill in `solve` in {_HOME}/plugin.py, which calls a stand-in until you do. "
        f"Then try `harness run {_HOME}/study.toml`, and commit these files."
    )
    return [*lines, *(f"\n{note}" for note in notes)]


def _files(config: str) -> list[_File]:
    move = "Move it away and run `harness init` again, or"
    return [
        _File(
            f"{_HOME}/plugin.py",
            "plugin.py",
            "harness_solvers",
            f"{move} add a harness.Solver and the hook harness_solvers to it.",
        ),
        _File(f"{_HOME}/study.toml", "study.toml", "solver", "Add your `solver` and `plugin`."),
        _File(_REQUIREMENTS, "requirements.txt", "://", "Add the address of the harness."),
        _File(f"{_SUITE}/__init__.py", "package.py"),
        _File(
            f"{_SUITE}/qp.py",
            "suite.py",
            "suite(",
            'Add `globals().update(harness.asv.suite("../study.toml"))`.',
        ),
        _File(config, "asv.conf.json", _SUITE, f"{move} set benchmark_dir to {_SUITE}."),
        _File(".asv/.gitignore", "gitignore"),
        _File(
            "tests/test_qp_conformance.py",
            "conformance.py",
            "check_solver",
            "Add a test that calls `harness.check_solver` with your solver.",
        ),
        _File(
            ".github/workflows/qp-harness.yml",
            "workflow.yml",
            "asv continuous",
            f"{move} add a step that runs `asv continuous HEAD~1 HEAD`.",
        ),
    ]


def _exists(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and text.encode() in path.read_bytes()


def _pyproject(root: Path) -> dict[str, Any]:
    path = root / "pyproject.toml"
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.is_file() else {}
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error


def _solver_name(pyproject: dict[str, Any], root: Path) -> str:
    """The project's name, in characters that mean nothing special in any of the files."""
    project = pyproject.get("project")
    given = project.get("name", root.name) if isinstance(project, dict) else root.name
    name = "-".join(re.findall("[a-z0-9_]+", str(given).lower())) or "mine"
    with silenced():
        taken = {"all", *load_registry().solvers}
    while name in taken:
        name += "-dev"
    return name
