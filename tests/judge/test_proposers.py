"""Proposers that lie, hang or crash, and the cache of what they led to."""

from contextlib import closing

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness._judge.checking.witnesses import Farkas, Optimal
from harness._judge.finding import cache, proving
from harness._judge.finding.proving import judge_of
from harness._judge.finding.search import ProposerLost
from harness._model.arrays import digest_of
from harness._model.validation import well_formed
from harness._model.verdicts import verdict_of
from harness._plugins.registry import load_registry
from harness._running.proposers import Proposers
from processes import harness as command
from processes import in_process, markdown
from traps import INFEASIBLE, UNBOUNDED, core, disguised

ROGUE = """
import os, time, harness

class Rogue(harness.Solver):
    name = "rogue"
    def solve(self, problem, options):
        {}

@harness.hookimpl
def harness_proposers():
    return [Rogue()]
"""


def honest(problem, seconds):
    return harness.solve(problem, "piqp", "original")


def chain(n=700):
    """A problem that is too large for rationals, and its solution."""
    G = spa.diags([1.0, -1], [0, 1], (n - 1, n), format="csc")
    problem = Problem(spa.eye(n, format="csc"), np.tile([-3.0, -1], n // 2), G, np.zeros(n - 1))
    return harness.Case("chain", well_formed(problem)), np.full(n, 2.0)


def verdicts(judge, x):
    answers = [harness.Answer(harness.Status.SOLVED, point) for point in (x, x + 0.5)]
    measures = [(each.status, judge.measure(each)) for each in (*answers, INFEASIBLE, UNBOUNDED)]
    return [verdict_of(status, found.low, found.high, 1e-3) for status, found in measures]


RIGHT = ["correct", "wrong", "wrong", "wrong"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "references"


@pytest.mark.parametrize("size", [0.0, 1e-3, 1.0, 1e12, np.nan])
def test_a_liar_causes_no_false_verdict(size):
    rng = np.random.default_rng(0)

    def liar(problem, seconds):
        n, k, m = (
            len(part) if part is not None else 0 for part in (problem.q, problem.h, problem.b)
        )
        x, y, z = (size * rng.normal(size=count) for count in (n, m, k))
        return harness.Answer(harness.Status.SOLVED, x, y, z)

    for seed in range(8):
        small = core(np.random.default_rng(seed))
        problem, placed = disguised(small, np.random.default_rng(seed), 0)
        judge = judge_of(harness.Case("", well_formed(problem)), lambda: [liar])
        planted, _, *claims = verdicts(judge, placed(small.x))
        assert planted != "wrong"
        assert "correct" not in claims


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("time.sleep(60)", "killed after"),
        ("os.abort()", "SIGABRT"),
        ("raise KeyError('oops')", "KeyError"),
        ("return harness.Answer('solved', [1.0])", "x has shape"),
    ],
)
def test_a_rogue_costs_evidence_only_if_it_is_alone(tmp_path, body, words):
    (tmp_path / "rogue.py").write_text(ROGUE.format(body))
    registry = load_registry([tmp_path / "rogue.py"])
    case, x = chain(2600)
    with closing(Proposers(registry)) as proposers:
        piqp, *_, rogue = proposers()

        def hurried(problem, seconds):
            return rogue(problem, 0.5)

        with pytest.raises(ProposerLost, match=words):
            hurried(case.problem, 0)
        alone = judge_of(case, lambda: [hurried])
        assert verdicts(alone, x) == ["unverified"] * 4
        assert words in alone.reference.cause
        assert verdicts(judge_of(case, lambda: [hurried, piqp]), x) == RIGHT


def test_a_large_reference_is_found_once():
    case, x = chain(2600)
    assert "pip install" in judge_of(case, list).reference.cause
    judge_of(case, lambda: [honest])
    assert verdicts(judge_of(case, list), x) == RIGHT


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "folder", "false", "another's"])
def test_a_damaged_cache_costs_only_time(folder, damage):
    case, x = chain()
    digest = digest_of(case.problem, 0.0)
    judge_of(case, lambda: [honest])
    (path,) = folder.iterdir()
    content, witness = path.read_bytes(), cache.load(digest)
    if damage == "false":  # Whole and sealed, so that only the arithmetic can refuse it.
        witness.high[: len(x)] *= 1.25
        cache.keep(digest, witness)
    elif damage == "another's":
        cache.keep("0" * len(digest), witness)
        next(other for other in folder.iterdir() if other != path).replace(path)
        assert cache.load(digest) is None
    elif damage == "folder":
        path.unlink()
        path.mkdir()
    else:
        flipped = content[:2000] + bytes([content[2000] ^ 1]) + content[2001:]
        path.write_bytes({"empty": b"", "cut": content[:-99], "flipped": flipped}[damage])
    assert verdicts(judge_of(case, lambda: [honest]), x) == RIGHT
    assert list(folder.iterdir()) == [path]


def test_the_cache_is_not_believed_that_a_contradiction_is_exact(monkeypatch):
    """The rows differ by one unit of rounding, so a huge x meets both."""
    G = spa.csc_matrix([[1.0, -1], [-1, 1 + 2.0**-52]])
    problem = well_formed(Problem(spa.csc_matrix((2, 2)), np.zeros(2), G, np.array([-1.0, 0])))
    huge = np.array([-(2.0**53) - 2, -(2.0**53)])
    assert (harness.exact_residual(G, huge, problem.h) <= 0).all()
    with monkeypatch.context() as stale:
        stale.setattr(cache, "_can_be_checked", lambda _: True)
        cache.keep(digest_of(problem, 0.0), Farkas(np.ones(2), np.zeros(2), exact=True))
    judge = judge_of(harness.Case("", problem), lambda: [honest])
    assert verdicts(judge, huge)[0] != "wrong"


def test_an_exact_contradiction_is_proved_again(folder, monkeypatch):
    monkeypatch.setattr(proving, "_SLOW_SECONDS", 0.0)
    problem = Problem(np.zeros((1, 1)), np.ones(1), np.array([[1.0], [-1]]), -np.ones(2))
    for _ in range(2):
        reference = judge_of(harness.Case("", problem), lambda: [honest]).reference
        assert (reference.outcome, reference.evidence) == ("infeasible", "exact")
    assert not folder.exists()


def test_the_cache_is_not_believed_that_a_saddle_point_is_a_minimum():
    problem = Problem(np.diag([1.0, -1]), np.zeros(2), lb=-np.ones(2), ub=np.ones(2))
    x, no = np.zeros(2), np.zeros(2, bool)
    cache.keep(digest_of(problem, 0.0), Optimal(x, x, x, no, no, no, ~no, no))
    assert verdicts(judge_of(harness.Case("", problem), list), x)[0] == "unverified"


def test_a_cache_that_cannot_be_written_is_passed_over(folder):
    folder.parent.write_text("a file where the folder should be")
    case, x = chain()
    assert verdicts(judge_of(case, lambda: [honest]), x) == RIGHT


def test_a_run_shows_the_search_and_explains_its_verdicts(tmp_path):
    case, _ = chain(1200)
    P, q, G, h = case.problem.unpack()[:4]
    Problem(P.toarray(), q, G.toarray(), h).save(tmp_path / "chain.npz")
    box = {"lb": -np.ones(2), "ub": np.ones(2)}
    Problem(np.diag([1, -1e-6]), np.array([-0.5, 0]), **box).save(tmp_path / "saddle.npz")
    (tmp_path / "ones.py").write_text(
        ROGUE.format("return harness.Answer('solved', 0.5 + 0 * problem.q)").replace(
            "harness_proposers", "harness_solvers"
        )
    )
    out, plugin = tmp_path / "out", ("--plugin", tmp_path / "ones.py")
    command(
        "run", *plugin, "--set", tmp_path, "--solver", "rogue", "--form", "original", "--out", out
    )
    report = markdown(out)
    assert "is 0.5 and should be 2.0. It is off by 0.75 of its scale of 2, where 0.001" in report
    assert "saddle: No reference was found, because P is indefinite" in report
    assert "x[0] is 0.5 and should be 2.0" in " ".join(in_process("inspect", out, "chain").split())
