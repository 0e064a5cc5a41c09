"""examples/program, the recipe for a solver that is a program of its own."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from processes import harness, results

EXAMPLE = Path(__file__).parents[2] / "examples" / "program"
PAGE, ADAPTER, C, JULIA = (
    (EXAMPLE / name).read_text(encoding="utf-8")
    for name in ("README.md", "program.py", "solver.c", "solver.jl")
)
BUILD, RUN = map(shlex.split, re.search(r"```sh\n(.*?)```", PAGE, re.DOTALL)[1].splitlines())

#: One case of each size, with every kind of constraint.
SIZES = """
from qpsolvers import Problem

class Sizes(harness.ProblemSet):
    name = "sizes"

    def cases(self, request):
        return [harness.Case(f"n{n}", self.problem(n)) for n in range(4, 8)]

    def problem(self, n):
        random = np.random.default_rng(n)
        G, A = random.normal(size=(2, 2, n))
        q, box = 3 * random.normal(size=n), np.ones(n)
        return Problem(np.eye(n) + 0.1, q, G, np.full(2, 0.1), A, A @ box / 99, -box, box)

@harness.hookimpl
def harness_problem_sets():
    return [Sizes()]
"""

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def inserted(code, text, *, before):
    assert code.count(before) == 1
    return code.replace(before, text + before)


def build(folder, source):
    (folder / "program.py").write_text(ADAPTER + SIZES, encoding="utf-8")
    (folder / "solver.c").write_text(source, encoding="utf-8")
    subprocess.run(BUILD, cwd=folder, check=True)


@needs_cc
def test_the_commands_on_the_page(tmp_path):
    build(tmp_path, C)
    harness(*RUN[1:], cwd=tmp_path)
    assert list(results(tmp_path / "third").verdict) == ["correct"] * 10


@needs_cc
def test_a_slow_start_is_not_timed_and_a_crash_or_a_hang_costs_one_solve(tmp_path):
    # Every start takes a second. The program chatters, crashes at n = 5 and hangs at n = 7.
    # It crashes on the warm-up too, which has n = 3, so that timed solves must start it.
    source = inserted(C, "sleep(1);", before="for (;;) {")
    faults = (
        'puts("chatter"); fflush(stdout); if (n == 3 || n == 5) abort(); while (n == 7) pause();'
    )
    build(tmp_path, inserted(source, faults, before="int status = solve("))
    words = "run --plugin program.py --solver program --set sizes --form original --jobs 1"
    # This also waits until no process that the command started is left.
    harness(*words.split(), "--timeout", 3, "--no-report", "--out", "out", cwd=tmp_path)

    rows = results(tmp_path / "out").set_index("problem")
    assert (rows.status["n5"], rows.message["n5"]) == ("crash", "exit status -6")
    assert rows.status["n7"] == "timeout"
    assert list(rows.verdict[["n4", "n6"]]) == ["correct"] * 2
    assert rows.time.drop("n7").max() < 1


@pytest.mark.skipif(not shutil.which("julia"), reason="needs Julia")
def test_the_julia_program(tmp_path):
    adapter = ADAPTER.replace('with_name("solver")', 'with_name("solver.jl")')
    (tmp_path / "program.py").write_text(adapter, encoding="utf-8")
    program = tmp_path / "solver.jl"
    source = inserted(JULIA, 'println("chatter"); ', before="K = [")
    program.write_text(source, encoding="utf-8")
    program.chmod(0o755)
    harness(*RUN[1:], "--timeout", 100, "--jobs", 1, cwd=tmp_path)
    assert list(results(tmp_path / "third").verdict) == ["correct"] * 10
