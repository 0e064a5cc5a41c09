"""Recovering a quadratic from its values, and refusing any function that is not one."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .observer import NotJudged

Array = Any
Function = Callable[[Array], Any]

EPS = float(np.finfo(float).eps)
#: A value may differ from its prediction by this share of the terms that make the two.
_ROUNDING = 32 * EPS
#: A coefficient under this share of the values that it came from is zero.
_NOISE = 2 * EPS
NOT_QUADRATIC, NOT_LINEAR = "the objective is not quadratic", "a constraint is not linear"


class Region(NamedTuple):
    """The bounds, with the program's starting point and SciPy's answer."""

    lb: Array
    ub: Array
    start: Array
    answer: Array

    def sizes(self) -> Array:
        sizes = np.maximum(abs(self.start), abs(self.answer))
        return np.where(sizes > 1e-9 * sizes.max(), sizes, sizes.max() or 1.0)

    def unbounded(self) -> Region:
        return self._replace(lb=np.full_like(self.lb, -np.inf), ub=np.full_like(self.ub, np.inf))

    def check_points(self) -> Array:
        """The answer, and points within the bounds at all distances from it, the start and 0."""
        random, sizes = np.random.RandomState(0), self.sizes()
        points = [np.zeros_like(sizes)]
        for centre in (self.answer, self.start, np.zeros_like(sizes)):
            for radius in (1, 0.3, 3, 0.1, 10, 1e-2, 1e2, 1e-4, 1e4, 1e-6, 1e6):
                for share_moved in (1, 0.5, 1 / len(sizes)):
                    step = radius * sizes * random.normal(size=len(sizes))
                    step *= random.uniform(size=len(sizes)) < share_moved
                    points += [centre + step, centre - step]
                points += [centre + radius * sizes, centre - radius * sizes]
        for step in np.diag(100 * sizes):
            points += [self.answer + step, self.answer - step]
        return np.vstack([self.answer, np.clip(points, self.lb, self.ub)])

    def with_feasible_points(self, G: Array, h: Array, A: Array, b: Array) -> Array:
        """The check points, and each again after it has been moved to meet the constraints."""
        points = moved = self.check_points()
        inverse = np.linalg.pinv(A) if len(b) else A.T
        # Step towards Ax = b with the variables that no bound stops, as far as helps most.
        for _ in range(30):
            step = (b - moved @ A.T) @ inverse.T
            step *= np.where(step > 0, moved < self.ub, moved > self.lb)
            along = (step @ A.T) @ inverse.T
            length = (step**2).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300)
            moved = np.clip(moved + length[:, None] * step, self.lb, self.ub)
        rise, slack = (moved - self.answer) @ G.T, np.maximum(h - G @ self.answer, 0)
        share = np.where(rise > slack, slack / rise, 1).min(axis=1, initial=1, keepdims=True)
        moved = np.clip(self.answer + share * (moved - self.answer), self.lb, self.ub)
        return np.vstack([points, moved]) if len(h) or len(b) else points


class Quadratic(NamedTuple):
    """f(base + steps·u) = value + slopeᵀu + ½uᵀ curvature u.

    ``terms`` has, for each variable, the size of the values that gave its coefficients, and
    ``floor`` the same for ``value``. Their rounding is the error of the coefficients.
    """

    base: Array
    steps: Array
    value: float
    slope: Array
    curvature: Array
    floor: float
    terms: Array

    def predicts(self, points: Array, values: Array) -> bool:
        u = (points - self.base) / self.steps
        predicted = self.value + u @ self.slope + ((u @ self.curvature) * u).sum(axis=1) / 2
        spread = 1 + abs(u).sum(axis=1) * self.curvature.any()
        allowed = _ROUNDING * (self.floor + abs(u) @ self.terms * spread)
        return bool((abs(predicted - values) <= allowed).all())

    def expanded(self) -> tuple[Array, Array, float]:
        """P, q and the constant of ½xᵀPx + qᵀx + constant."""
        shift = self.base / self.steps
        slope = self.slope - self.curvature @ shift
        constant = self.value - shift @ (self.slope + slope) / 2
        noise = _NOISE * (self.terms * (1 + abs(shift).sum()) + self.terms @ abs(shift))
        q = _without_noise(slope, noise * (self.curvature.any() and shift.any())) / self.steps
        return self.curvature / np.outer(self.steps, self.steps), q, float(constant)


def fit_objective(f: Function, region: Region, points: Array) -> tuple[Quadratic, bool]:
    """The quadratic that f is, or else the one under its square root, and whether it is that."""
    values = np.array([f(x) for x in points])
    for k in _offsets(f, points, values.min()):
        g = f if k is None else _squared(f, k)
        expected = values if k is None else (values - k) ** 2
        # Steps from 0 that ignore the bounds give the most digits, where the function allows them.
        for room in (region.unbounded(), region):
            try:
                fit = _fit_quadratic(g, room, abs(k or 0.0))
            except NotJudged:
                continue
            if fit.predicts(points, expected):
                return fit, k is not None
    raise NotJudged(NOT_QUADRATIC)


def fit_rows(f: Function, region: Region) -> tuple[Array, Array]:
    """The matrix and the constant vector of a linear function."""
    points = region.check_points()
    values = np.array([f(x) for x in points])
    for room in (region.unbounded(), region):
        # Long steps keep the constant from costing digits.
        base, steps = _steps_within(room, 2.0**40 * region.sizes())
        try:
            at_base = f(base)
            moved = np.array([f(base + step) for step in np.diag(steps)]).T
        except NotJudged:
            continue
        terms = abs(moved) + abs(at_base)[:, None]
        terms += (abs(moved - at_base[:, None]) @ abs(base / steps))[:, None]
        rows = _without_noise(moved - at_base[:, None], _NOISE * terms) / steps
        constant = at_base - rows @ base
        allowed = _ROUNDING * (abs(at_base) + (abs(points) + abs(base)) @ abs(terms / steps).T)
        if (abs(points @ rows.T + constant - values) <= allowed).all():
            return rows, constant
    raise NotJudged(NOT_LINEAR)


def require_precision(fit: Quadratic, A: Array, region: Region) -> None:
    """Refuse a problem whose solution the rounding of the fit could move by a millionth.

    An error e in the gradient moves it by at most ‖e‖ over the least curvature where Ax = b.
    A direction with no curvature is allowed only if P and q are exact but for their last bits,
    since the judge knows how to treat a problem that is singular to that precision.
    """
    from scipy.linalg import null_space

    free = region.lb < region.ub
    rows = (A * fit.steps)[:, free]
    rows = rows[rows.any(axis=1)]
    basis = np.eye(free.sum())
    if rows.size:
        basis = null_space(rows / abs(rows).max(axis=1, keepdims=True))
    curvature, terms = fit.curvature[np.ix_(free, free)], fit.terms[free]
    eigenvalues = np.linalg.eigvalsh(basis.T @ curvature @ basis) if basis.size else np.zeros(0)
    curved = curvature.any(axis=0)
    noise = 4 * EPS * np.linalg.norm(terms[curved])
    if (eigenvalues < -1000 * noise).any():
        raise NotJudged("P is not convex")
    flat = abs(eigenvalues) <= noise
    size = abs(np.array([region.start, region.answer]) / fit.steps)[:, free].max(initial=0) or 1.0
    u = abs((region.answer - fit.base) / fit.steps)
    error = EPS * np.linalg.norm(terms) * (1 + np.linalg.norm(u))
    gradient_terms = (abs(fit.slope) + abs(fit.curvature) @ u)[free]
    coarse_P = (terms > 16 * curvature.diagonal())[curved].any()
    coarse_q = (terms > 32 * gradient_terms)[fit.slope[free] != 0].any()
    if (flat.any() and (coarse_P or coarse_q)) or (eigenvalues[~flat] * 1e-6 * size < error).any():
        raise NotJudged("rounding in the objective leaves the QP's solution in doubt")


def _offsets(f: Function, points: Array, least: float) -> list[float | None]:
    """Each k for which (f − k)² looks quadratic along a few lines, after None if f itself does.

    Four evenly spaced values of a quadratic have no third difference, so Δ³(f²) = 2k·Δ³f. This
    refuses most other functions before the many evaluations of a fit.
    """

    def looks_quadratic(values: Array) -> bool:
        return bool(abs(np.diff(values, 3)).max() <= 1e-7 * abs(values).max())

    lines = np.array([[f(x) for x in np.linspace(points[0], end, 4)] for end in points[1:42]])
    third = np.diff(lines, 3).ravel()
    estimate = least + np.diff((lines - least) ** 2, 3).ravel() @ third / (2 * third @ third)
    # A k far below the function's values would hide any term in the rounding of k².
    roots = [k for k in (0.0, least, estimate) if -2 * abs(lines).max() <= k <= least]
    roots = [k for k in dict.fromkeys(roots) if looks_quadratic((lines - k) ** 2)]
    return [None, *roots] if looks_quadratic(lines) else [*roots]


def _squared(f: Function, offset: float) -> Function:
    return lambda x: (f(x) - offset) ** 2


def _fit_quadratic(f: Function, region: Region, offset: float) -> Quadratic:
    """Interpolate f at the base, at one and two steps along each axis, and at each pair of steps.

    If f is a square, the ``offset`` that was taken from its root adds to the rounding.
    """
    base, steps = _steps_within(region, _balanced_steps(f, region, offset**2))
    free, axes = np.flatnonzero(region.lb < region.ub), np.diag(steps)
    value = f(base)
    once, twice = np.zeros((2, len(base)))
    curvature = np.zeros_like(axes)
    for i in free:
        once[i], twice[i] = f(base + axes[i]) - value, f(base + 2 * axes[i]) - value
        curvature[i, i] = twice[i] - 2 * once[i]
    for i, j in combinations(free, 2):
        curvature[i, j] = curvature[j, i] = f(base + axes[i] + axes[j]) - value - once[i] - once[j]
    floor = abs(value) + abs(once) @ abs(base / steps) + offset * np.sqrt(abs(value))
    terms = 2 * floor + abs(once) + abs(twice)
    curvature = _without_noise(curvature, _NOISE * np.add.outer(terms, terms) / 2)
    slope = _without_noise(once - curvature.diagonal() / 2, _NOISE * terms)
    return Quadratic(base, steps, value, slope, curvature, floor, terms)


def _balanced_steps(f: Function, region: Region, least_size: float) -> Array:
    """Steps over which each variable's curvature outweighs its slope and the function's size."""
    base, wanted = _steps_within(region, region.sizes())
    longest, value = _steps_within(region, 2.0**40 * wanted)[1], f(base)
    visited = np.clip([base, region.start, region.answer], region.lb, region.ub)
    size = max(least_size, *(abs(f(x)) for x in visited))
    for j in np.flatnonzero(region.lb < region.ub):
        axis = np.eye(1, len(base), int(j))[0]
        # Lengthen a trial step until the curvature shows. If it never does, the variable is linear.
        for growth in 1024.0 ** np.arange(5):
            step = longest[j] * min(growth * wanted[j] / longest[j], 1)
            once, twice = f(base + step * axis) - value, f(base + 2 * step * axis) - value
            bend = abs(twice - 2 * once)
            if bend > 1e4 * EPS * (abs(value) + abs(twice)):
                slope = abs(2 * once - twice / 2)
                wanted[j] = step * 2 * max(np.sqrt(size / bend), slope / bend) or wanted[j]
                break
        else:
            wanted[j] = step * size / once if once and size else wanted[j]
    return abs(wanted)


def _steps_within(region: Region, wanted: Array) -> tuple[Array, Array]:
    """The point within the bounds that is nearest to 0, and steps of which two stay within them.

    The steps are powers of two, by which multiplying and dividing round nothing.
    """
    base = np.clip(0.0, region.lb, region.ub)
    above, below = region.ub - base, base - region.lb
    longest = np.maximum(above, below) / 2
    steps = 2.0 ** np.floor(np.log2(np.where(longest > 0, np.minimum(abs(wanted), longest), 1)))
    return base, np.where(above >= below, steps, -steps)


def _without_noise(values: Array, noise: Array) -> Array:
    return np.where(abs(values) <= noise, 0.0, values)
