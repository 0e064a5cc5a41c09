"""A script that repeats one solve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from qpsolvers import Problem

from harness._model.answer import Status
from harness._model.arrays import Vector, largest
from harness._model.errors import InputError
from harness._model.measure import VariableError
from harness._model.text import plain, python_literal
from harness._plugins.registry import load_registry
from harness._plugins.silence import silenced
from harness._reproduce.solving import Call, SolveRequest
from harness._store.problem_file import PARTS, arrays_of

SCRIPT, DATA = "reproduce.py", "problem.npz"
#: The most entries of a sparse matrix that is written out with its zeros.
_LARGEST_IN_FULL = 400

_Point: TypeAlias = "Vector | Sequence[float | Fraction]"


def require_room(flag: str, folder: Path, *names: str) -> None:
    """Raise ``InputError`` if writing these files to the folder of ``flag`` would replace one."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{flag} needs a folder, and {folder} is a file")
    for path in (folder / name for name in names):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists already; give {flag} another folder")


def save_script(
    folder: Path,
    solve: Call | SolveRequest,
    status: Status,
    description: str,
    solution: _Point | None,
    worst: VariableError | None = None,
    *,
    literal: bool = False,
) -> None:
    """Write ``folder/reproduce.py``, which repeats a solve that ended with ``status``.

    It makes a ``Call`` through qpsolvers alone, and a ``SolveRequest`` through ``harness.solve``.

    ``description`` may be any text, of any number of lines, and becomes the docstring.
    ``solution`` is the problem's unique solution, which the script compares the answer with.
    ``worst`` is the variable that was furthest off, which it also holds to its own scale.
    With ``literal`` the script holds all numbers itself, and a ``Fraction`` is written as ``1/3``.
    Without it, they go into ``folder/problem.npz``. Files that exist are replaced.
    """
    arrays = arrays_of(solve.problem)
    if solution is not None:
        arrays["expected"] = np.array(solution, dtype=float)
    body = [
        *(_literal_problem(solve.problem, solution) if literal else _stored_problem(arrays)),
        *_watch(status, solve.timeout),
        *(_by_qpsolvers(solve) if isinstance(solve, Call) else _by_harness(solve)),
        *_comparison(solve, arrays.get("expected"), worst, literal=literal),
    ]
    modules = ["numpy as np", "qpsolvers", *["pathlib"] * (not literal)]
    modules += ["scipy.sparse as spa"] * any(name.endswith("_data") for name in arrays)
    modules += ["faulthandler"] * (status in (Status.CRASH, Status.TIMEOUT))
    text = "\n".join([_docstring(description), f"import {', '.join(modules)}", *body, ""])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not literal:
            np.savez_compressed(folder / DATA, **arrays)
        (folder / SCRIPT).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot save to {folder}: {error.strerror}") from error


def _docstring(text: str) -> str:
    """Not a comment, in which Python would take ``coding=lasso`` for the file's encoding."""
    escaped = plain(text.replace("\\", "\\\\").replace('"', '\\"'))
    return f'"""{escaped}\n"""' if "\n" in escaped else f'"""{escaped}"""'


def _stored_problem(arrays: Mapping[str, Any]) -> Iterator[str]:
    yield f"data = dict(np.load(pathlib.Path(__file__).with_name({DATA!r})))"
    if compressed := [name for name in PARTS if f"{name}_data" in arrays]:
        yield (
            f"for M in {compressed}: data[M] = spa.csc_matrix("
            "(data[M + '_data'], data[M + '_indices'], data[M + '_indptr']), data[M + '_shape'])"
        )
    yield f"problem = qpsolvers.Problem(*map(data.get, {PARTS}))"


def _literal_problem(problem: Problem, solution: _Point | None) -> Iterator[str]:
    parts = {n: part for n, part in zip(PARTS, problem.unpack(), strict=True) if part is not None}
    yield ""
    yield "# Minimise x'Px/2 + q'x subject to Gx <= h, Ax = b and lb <= x <= ub."
    yield from (f"{name} = {_array(part)}" for name, part in parts.items())
    yield f"problem = qpsolvers.Problem({', '.join(f'{name}={name}' for name in parts)})"
    if solution is not None:
        yield f"expected = np.array({_numbers(solution)})"
    yield ""


def _array(part: Any) -> str:
    if isinstance(part, np.ndarray):
        return f"np.array({_numbers(part)})"
    # A solver can tell a stored zero from an absent one, so those are kept as they are.
    if np.prod(part.shape) <= _LARGEST_IN_FULL and part.data.all():
        return f"spa.csc_matrix({_numbers(part.toarray())})"
    pattern = f"{part.indices.tolist()}, {part.indptr.tolist()}"
    return f"spa.csc_matrix(({_numbers(part.data)}, {pattern}), {part.shape})"


def _numbers(values: Any) -> str:
    if isinstance(values, Fraction) and values.denominator > 1:
        return str(values)
    if np.ndim(values):
        return f"[{', '.join(map(_numbers, values))}]"
    return repr(float(values)).replace("inf", "np.inf")


def _watch(status: Status, timeout: float) -> Iterator[str]:
    """Show where a crash or a hang happens, and end the hang."""
    if status == Status.CRASH:
        yield "faulthandler.enable()"
    elif status == Status.TIMEOUT:
        yield f"faulthandler.dump_traceback_later({1.1 * timeout + 2:.3g}, exit=True)"


def _options(options: Mapping[str, Any]) -> str:
    pairs = (f"{key!r}: {python_literal(key, value)}" for key, value in options.items())
    return f"options = {{{', '.join(pairs)}}}"


def _by_qpsolvers(call: Call) -> Iterator[str]:
    yield _options(call.options)
    yield f"solution = qpsolvers.solve_problem(problem, {call.solver!r}, **options)"
    yield "print('found:', solution.found, '\\nx:', solution.x)"


def _by_harness(request: SolveRequest) -> Iterator[str]:
    """Installed plugins go by their names. One from ``--plugin`` is taken from its file."""
    with silenced():
        registry = load_registry(request.plugins)
    files = {file.path.name: file.path for file in request.plugins}
    forms = [registry.forms[name].origin for name in request.form.split("+")]
    if len(forms) > 1 and files.keys() & forms:
        raise InputError(f"a script cannot name {request.form}: install its forms as a package")
    chosen = [
        ("solver", request.solver, files.get(registry.solvers[request.solver].origin)),
        ("form", request.form, files.get(forms[0])),
    ]
    yield "import harness" + ", runpy, sys" * any(file for _, _, file in chosen)
    for kind, name, file in chosen:
        if file is None:
            yield f"{kind} = {name!r}"
        else:
            yield f"sys.path.append({str(file.parent)!r})"
            yield f"plugin = runpy.run_path({str(file)!r})"
            yield f"{kind} = {{each.name: each for each in plugin['harness_{kind}s']()}}[{name!r}]"
    yield _options(request.options)
    timeout = python_literal("timeout", request.timeout)
    yield f"solution = harness.solve(problem, solver, form, options=options, timeout={timeout})"
    yield "print('status:', solution.status, solution.message, '\\nx:', solution.x)"
    yield "if solution.traceback: print(solution.traceback)"


def _comparison(
    solve: Call | SolveRequest,
    expected: Vector | None,
    worst: VariableError | None,
    *,
    literal: bool,
) -> Iterator[str]:
    """Print how far off the answer is."""
    if expected is not None:
        name = "expected" if literal else "data['expected']"
        error = f"abs(solution.x - {name}).max()" + f" / abs({name}).max()" * bool(expected.any())
        found = "solution.found" if isinstance(solve, Call) else "solution.x is not None"
        yield f"print('expected:', {name})"
        # One norm would let a large variable hide this one's error.
        if worst and worst.scale < largest(expected):
            value, true = f"solution.x[{worst.position}]", f"{name}[{worst.position}]"
            words = f"{plain(worst.name)!a}, 'is', {value}, 'and should be', {true}"
            yield f"if {found}: print({words})"
            error = f"max({error}, abs({value} - {true}) / {worst.scale!r})"
        yield f"if {found}: print('error:', {error})"
    elif isinstance(solve, Call):
        yield "if solution.found: print('primal residual:', solution.primal_residual())"
        yield "if solution.found: print('duality gap:', solution.duality_gap())"
    else:
        yield "print(harness.verify(problem, solution))"
