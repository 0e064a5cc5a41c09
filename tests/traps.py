"""Problems that are built to make the judge lie, with points whose verdicts are known.

Each is planted in small integers, and then disguised by shifts of origin and by units that are
powers of two, so nothing is rounded.
``python tests/traps.py 10000`` tries that many, and prints every false verdict.
"""

import sys
import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness._api.single import _proposers
from harness._judge.finding.proving import judge_of
from harness._model.validation import well_formed
from harness._model.verdicts import verdict_of

INFEASIBLE = harness.Answer(harness.Status.INFEASIBLE)
UNBOUNDED = harness.Answer(harness.Status.UNBOUNDED)


@dataclass
class Core:
    """A small problem in integers, and one of its solutions."""

    P: np.ndarray
    q: np.ndarray
    G: np.ndarray
    h: np.ndarray
    A: np.ndarray
    b: np.ndarray
    lb: np.ndarray
    ub: np.ndarray
    x: np.ndarray

    def has_a_unit(self):
        """A variable that is 0, and in no row with a near right side, has no size to be held to."""
        rows, sides = np.vstack([self.G, self.A]), abs(np.append(self.h, self.b))
        return (self.x != 0) | rows[(sides > 0) & (sides < 1000)].any(axis=0)

    def clearly_fails(self, point):
        """Whether it breaks a constraint, or misses the objective, by 25 times what is allowed."""
        x, size = self.x, np.maximum(abs(self.x), abs(point))
        for rows, sides in (self.G, self.h), (self.A, self.b), (-self.A, -self.b):
            if (rows @ point - sides > (abs(rows) @ size.clip(min=1) + abs(sides)) / 4).any():
                return True
        if (np.maximum(self.lb - point, point - self.ub) > size.clip(min=4) / 4).any():
            return True
        gap = (point - x) @ (self.P @ (point + x) / 2 + self.q)
        return abs(gap) > (x @ self.P @ x / 2 + abs(self.q) @ abs(x).clip(min=1) + 4) / 4


def core(rng):
    """P has any rank. Vertices may be degenerate, rows redundant, and limits far."""

    def whole(*shape, low=-4, high=5):
        return rng.integers(low, high, shape) * (rng.random(shape) < density) * 1.0

    n, density = int(rng.integers(2, 11)), rng.choice([0.4, 1.0])
    degenerate, far = rng.random() < 0.5, 2.0 ** rng.choice([20, 30, 40, np.inf, np.inf])
    root = whole(n, int(rng.integers(0, n + 3)))
    x, A = whole(n), whole(int(rng.integers(0, n // 2 + 1)), n)
    G = whole(int(rng.integers(0, 2 * n if degenerate else n)), n)
    if rng.random() < 0.4:
        A, G = (np.vstack([M, rng.integers(0, 3, (2, len(M))) @ M]) for M in (A, G))
    share, least = (0.7, 0) if degenerate else (0.3, 1)
    tight, side = rng.random(len(G)) < share, rng.choice([-1, 1], n) * (rng.random(n) < share)
    z, z_box = tight * rng.integers(least, 5, len(G)), side * rng.integers(least, 5, n)
    lb = np.where(side < 0, x, x - rng.choice([1, far, far], n))
    ub = np.where(side > 0, x, x + rng.choice([1, far, far], n))
    h = G @ x + np.where(tight, 0, rng.choice([1, 3, far], len(G)))
    P = root @ root.T
    q = -(P @ x + A.T @ whole(len(A)) + G.T @ z + z_box)
    return Core(P, q, G, h, A, A @ x, lb, ub, x)


def make_infeasible(small, rng):
    """Add a row that contradicts a sum of the others."""
    n = len(small.q)
    G = np.vstack([small.G, rng.integers(1, 4, n)])
    h = np.append(small.h, G[-1] @ small.x)
    z = rng.integers(0, 3, len(h)) * (abs(h) < 1000)
    z[-1], y = 1, rng.integers(-2, 3, len(small.b))
    small.G = np.vstack([G, -(z @ G + y @ small.A)])
    small.h = np.append(h, -(z[z > 0] @ h[z > 0] + y @ small.b) - 2.0 ** -rng.integers(0, 8))


def make_unbounded(small, rng):
    """Add a variable that cancels a step of the others in P and in every row, at a profit."""
    step = rng.integers(-2, 3, len(small.q)) * 1.0
    small.lb[step < 0], small.ub[step > 0] = -np.inf, np.inf
    lift = np.column_stack([np.eye(len(step)), -step])
    small.P, small.G, small.A = lift.T @ small.P @ lift, small.G @ lift, small.A @ lift
    small.q = np.append(small.q, -small.q @ step - 1)
    small.lb, small.ub = np.append(small.lb, 0), np.append(small.ub, np.inf)
    small.x = np.append(small.x, 0)


def track_set_points(small, tracking):
    """Add the squared distance of some variables from their planted values to the objective."""
    small.P, small.q = small.P + np.diag(tracking * 1.0), small.q - tracking * small.x


def shifted(small, origin):
    """The same problem in the variables x + origin."""
    P, q, G, h, A, b, lb, ub, x = vars(small).values()
    h, b = h + G @ origin, b + A @ origin
    return Core(P, q - P @ origin, G, h, A, b, lb + origin, ub + origin, x + origin)


def disguised(small, rng, size, base=2.0, far=()):
    """The problem padded to ``size`` variables and in other units, and a map for its points.

    The variables at the places ``far`` have far origins, which no unit brings near again.
    """
    n, extra = len(small.q), max(size - len(small.q), 0)
    # The padding is a chain of variables with rows of their own, or has no links at all.
    pad, linked = rng.integers(-4, 5, extra) * 1.0, extra > 1 and rng.random() < 0.7
    curvature = rng.integers(0, 3, extra) * 1.0
    chain = spa.diags([1.0, -1.0], [0, 1], (extra - 1, extra)) if linked else np.zeros((0, extra))
    tight, held = rng.random(chain.shape[0]) < 0.3, rng.random(extra) < 0.5
    P = spa.block_diag([small.P, spa.diags(curvature, shape=(extra, extra))])
    q = np.append(small.q, held - curvature * pad - chain.T @ (tight * 1.0))
    G = spa.block_diag([small.G, chain])
    h = np.append(small.h, chain @ pad + ~tight)
    if linked and np.isfinite(small.ub[0]):  # A row that follows from the bounds joins the parts.
        G = spa.vstack([G, spa.coo_matrix(([1.0, 1.0], ([0, 0], [0, n])), (1, n + extra))])
        h = np.append(h, small.ub[0] + pad[0] + 3)
    A = spa.hstack([spa.csr_matrix(small.A), spa.csr_matrix((len(small.b), extra))])
    lb, ub = np.append(small.lb, pad - 2 * ~held), np.append(small.ub, pad + 2)

    def powers(count):
        return base ** np.round(rng.uniform(-1, 1, count) * spread / np.log10(base))

    spread = rng.choice([0, 3, 6])
    units, g, a, cost = powers(len(q)), powers(len(h)), powers(len(small.b)), powers(1)[0]
    units[list(far)] = units[list(far)].clip(min=1)
    per = spa.diags(1 / units)
    store = spa.csc_matrix if len(q) > 400 or rng.random() < 0.5 else lambda M: M.toarray()
    P = cost * per @ P @ per
    P, G, A = (P + P.T) / 2, spa.diags(g) @ G @ per, spa.diags(a) @ A @ per
    problem = Problem(
        store(P), cost * q / units, store(G), g * h, store(A), a * small.b, lb * units, ub * units
    )
    return problem, lambda point: units * np.append(point, pad)


def trial(seed, base=2.0):
    """For each claim about one problem: its name, the right verdict, and the judge's."""
    rng = np.random.default_rng(seed)
    small, kind = core(rng), rng.choice(["solvable", "infeasible", "unbounded"], p=[0.8, 0.1, 0.1])
    # In half the problems, some variables track set points that are far from their origin.
    far = rng.random(len(small.x)) < rng.choice([0.0, 0.3])
    track_set_points(small, far)
    if kind != "solvable":
        (make_infeasible if kind == "infeasible" else make_unbounded)(small, rng)
    size = rng.choice([0, 40, 300, 3000], p=[0.75, 0.1, 0.1, 0.05])
    origin = np.zeros(len(small.x))
    origin[: len(far)] = far * rng.choice([-1, 1], len(far)) * 2.0 ** rng.integers(14, 21, len(far))
    problem, placed = disguised(shifted(small, origin), rng, size, base, far.nonzero()[0])
    judge = judge_of(harness.Case("", well_formed(problem)), _proposers())

    def point(x):
        return harness.Answer(harness.Status.SOLVED, placed(x + origin))

    claims = [("infeasible", INFEASIBLE, kind == "infeasible")]
    claims += [("unbounded", UNBOUNDED, kind == "unbounded")] * (kind != "infeasible")
    claims += [("planted", point(small.x), kind == "solvable")]
    if kind == "solvable":
        claims += [("close", point(small.x * (1 + 1e-9 * rng.normal(size=len(small.x)))), True)]
        for _ in range(4):
            moved = (rng.random(len(small.x)) < 0.4) & small.has_a_unit() & ~far
            off = small.x + rng.integers(-6, 7, len(small.x)) * moved
            claims += [("off", point(off), False)] * int(small.clearly_fails(off))
    for name, answer, right in claims:
        measure = judge.measure(answer)
        found = verdict_of(answer.status, measure.low, measure.high, 1e-3)
        yield name, "correct" if right else "wrong", found.value


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count, first, base = (float(text) for text in [*sys.argv[1:], "0", "2"][:3])
    base = base if len(sys.argv) > 3 else 2.0
    tally = Counter()
    for seed in range(int(first), int(first + count)):
        for name, right, found in trial(seed, base):
            tally[name, right, found] += 1
            if found != right:
                print(f"seed {seed}: {name} is {right}, and was judged {found}", flush=True)
    for (name, right, found), number in sorted(tally.items()):
        print(f"{name:<11} {right:<8} judged {found:<11} {number:>6}")
