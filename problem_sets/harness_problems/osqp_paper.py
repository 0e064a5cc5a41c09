"""The seven problem classes of the OSQP paper, each at several sizes.

B. Stellato, G. Banjac, P. Goulart, A. Bemporad and S. Boyd, "OSQP: an operator splitting solver for
quadratic programs", Mathematical Programming Computation 12 (2020), Appendix A. Where the paper and
its authors' generator differ, this follows the generator: ``problem_classes/`` of the GitHub
repository osqp/osqp_benchmarks, at commit c2f6222. The draws are our own, so the problems have that
generator's distributions and are not its instances.
"""

from typing import Any

import numpy as np
import scipy.sparse as spa
from numpy.random import Generator
from qpsolvers import Problem

import harness
from harness_problems.stress.sweeps import Sweep, swept

_DENSITY, _HORIZON = 0.15, 10
#: Assets for each factor, or observations for each feature.
_PER = 100


def _normal(random: Generator, rows: int, columns: int, density: float = _DENSITY) -> Any:
    return spa.random_array(
        (rows, columns), density=density, format="csc", rng=random, data_sampler=random.normal
    )


def _case(P: Any, q: Any, **constraints: Any) -> harness.Case:
    parts: Any = {k: spa.csc_matrix(v) if k in ("G", "A") else v for k, v in constraints.items()}
    return harness.Case("", Problem(spa.csc_matrix(P), q, **parts))


def _definite(random: Generator, n: int) -> Any:
    M = _normal(random, n, n)
    return M @ M.T + 1e-2 * spa.eye_array(n)


def _squares(*blocks: tuple[int, float]) -> Any:
    """The P of a sum of squares, from the length and the weight of each block of variables."""
    return spa.diags_array(np.concatenate([np.full(size, 2.0 * weight) for size, weight in blocks]))


def random_qp(random: Generator, n: int) -> harness.Case:
    """Gx ≤ h, with ten rows for each variable, which a random point satisfies."""
    P, G = _definite(random, n), _normal(random, 10 * n, n)
    h = G @ random.normal(size=n) + random.uniform(size=10 * n)
    return _case(P, random.normal(size=n), G=G, h=h)


def equality_qp(random: Generator, n: int) -> harness.Case:
    """Ax = b, with half as many rows as variables. They are consistent, but may be dependent."""
    P, A = _definite(random, n), _normal(random, n // 2, n)
    return _case(P, random.normal(size=n), A=A, b=A @ random.normal(size=n))


def control(random: Generator, n: int) -> harness.Case:
    """Ten steps of a stable system of n states and n/2 inputs. The states come first in x."""
    from scipy.linalg import solve_discrete_are

    m, steps = n // 2, _HORIZON
    values, vectors = np.linalg.eig(np.eye(n) + random.normal(scale=0.1, size=(n, n)))
    values /= np.where(np.abs(values) < 0.99, 1, np.abs(values) + 0.01)
    A, B = np.linalg.solve(vectors.T, (vectors * values).T).T.real, random.normal(size=(n, m))
    Q, R = np.diag(random.random(n) * (random.random(n) < 0.7)), 0.1 * np.eye(m)
    # The generator's cost of the last state is SSᵀ, and not the Riccati solution S itself.
    S = solve_discrete_are(A, B, Q, R)
    P = 2 * spa.block_diag([*[Q] * steps, S @ S.T, *[R] * steps], format="csc")
    P.eliminate_zeros()

    states, inputs = random.uniform(1, 2, n), random.random(m)
    before = spa.eye_array(steps + 1, k=-1, format="csc")
    dynamics = spa.hstack(
        [spa.eye_array(n * (steps + 1)) - spa.kron(before, A), -spa.kron(before[:, :steps], B)]
    )
    start = np.append(random.uniform(-0.5, 0.5, n) * states, np.zeros(n * steps))
    limits = np.append(np.tile(states, steps + 1), np.tile(inputs, steps))
    return _case(P, np.zeros(len(limits)), A=dynamics, b=start, lb=-limits, ub=limits)


def portfolio(random: Generator, k: int) -> harness.Case:
    """xᵀDx + yᵀy − μᵀx with y = Fᵀx, for k factors, fully invested and with 0 ≤ x ≤ 1."""
    n = _PER * k
    F, specific = _normal(random, n, k, 0.5), random.uniform(0, np.sqrt(k), n)
    budget = np.append(np.ones(n), np.zeros(k))
    return _case(
        spa.diags_array(2 * np.append(specific, np.ones(k))),
        np.append(-random.normal(size=n), np.zeros(k)),
        A=spa.vstack([spa.hstack([F.T, -spa.eye_array(k)]), spa.csc_array(budget[None])]),
        b=np.append(np.zeros(k), 1.0),
        lb=np.append(np.zeros(n), np.full(k, -np.inf)),
        ub=np.append(np.ones(n), np.full(k, np.inf)),
    )


def lasso(random: Generator, n: int) -> harness.Case:
    """yᵀy + λ1ᵀt with y = Ax − b and |x| ≤ t, over (x, y, t)."""
    m, eye = _PER * n, spa.eye_array(n)
    A, truth = _normal(random, m, n), random.normal(0, n**-0.5, n) * (random.random(n) < 0.5)
    b = A @ truth + random.normal(size=m)
    return _case(
        _squares((n, 0), (m, 1), (n, 0)),
        np.append(np.zeros(n + m), np.full(n, np.abs(A.T @ b).max() / 5)),
        G=spa.vstack([spa.hstack([sign * eye, spa.csc_array((n, m)), -eye]) for sign in (1, -1)]),
        h=np.zeros(2 * n),
        A=spa.hstack([A, -spa.eye_array(m), spa.csc_array((m, n))]),
        b=b,
    )


def huber(random: Generator, n: int) -> harness.Case:
    """½uᵀu + 1ᵀ(r + s) with Ax − b − u = r − s and r, s ≥ 0, over (x, u, r, s)."""
    m, eye = _PER * n, spa.eye_array(_PER * n)
    A, outlier = _normal(random, m, n), random.random(m) < 0.05
    noise = np.where(outlier, random.uniform(0, 10, m), random.normal(0, 0.5, m))
    return _case(
        _squares((n, 0), (m, 0.5), (2 * m, 0)),
        np.append(np.zeros(n + m), np.ones(2 * m)),
        A=spa.hstack([A, -eye, -eye, eye]),
        b=A @ random.normal(0, n**-0.5, n) + noise,
        lb=np.append(np.full(n + m, -np.inf), np.zeros(2 * m)),
    )


def svm(random: Generator, n: int) -> harness.Case:
    """½(xᵀx + 1ᵀt) with t ≥ diag(b)Ax + 1 and t ≥ 0, for two classes of equal size."""
    m = _PER * n
    labels, A = np.repeat([1.0, -1.0], m // 2), _normal(random, m, n)
    A.data = A.data / np.sqrt(n) + labels[A.indices] / n
    return _case(
        _squares((n, 0.5), (m, 0)),
        np.append(np.zeros(n), np.full(m, 0.5)),
        G=spa.hstack([spa.diags_array(labels) @ A, -spa.eye_array(m)]),
        h=-np.ones(m),
        lb=np.append(np.full(n, -np.inf), np.zeros(m)),
    )


CLASSES = {
    "random-qp": random_qp,
    "equality-qp": equality_qp,
    "control": control,
    "portfolio": portfolio,
    "lasso": lasso,
    "huber": huber,
    "svm": svm,
}


class OsqpPaper(harness.ProblemSet):
    name = "osqp-paper"
    description = "Our own draws from the seven problem classes of the OSQP paper's generator"
    parameters = (
        harness.Parameter("classes", tuple(CLASSES), "the classes", choices=tuple(CLASSES)),
        harness.Parameter(
            "size",
            (10, 20, 40),
            "the variables, states, factors or features",
            minimum=8,
            maximum=2000,
        ),
    )

    def cases(self, request: harness.Request) -> harness.Cases:
        names, sizes = dict.fromkeys(request.params["classes"]), request.params["size"]
        return swept([Sweep("size", sizes, CLASSES[name], name) for name in names], request.seed)


@harness.hookimpl
def harness_problem_sets() -> list[harness.ProblemSet]:
    """The set of the OSQP paper."""
    return [OsqpPaper()]
