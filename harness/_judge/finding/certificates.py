"""Programs whose solutions show that another program is infeasible or unbounded.

``balance`` explains balanced units and ``undo_units``.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as spa

from harness._judge.checking.unsolvable import flat_rows
from harness._numerics.balancing import balance
from harness._numerics.program import Program


def elastic(program: Program, *, undo_units: bool) -> Program:
    """The program of least squared violation. Its first variables are the program's own.

    It always has a solution, unless bounds cross. There x is feasible, or the multipliers are a
    Farkas certificate. Each violation is measured in its row's balanced unit.
    """
    n = len(program.q)
    plain = replace(program, P=spa.csr_array((n, n)), q=np.zeros(n))
    _, weights = balance(plain, undo_units=undo_units)
    return program.relaxed(np.zeros(n), 1 / weights[n:])


def recession(program: Program, *, undo_units: bool) -> Program:
    """The projection of -q on the cone of directions d with Pd = 0 that keep x feasible.

    Its solution is a ray of descent, or zero. Lengths are measured in balanced units.
    """
    n = len(program.q)
    units, weights = balance(program, undo_units=undo_units)
    flat = flat_rows(program)
    return Program(
        spa.diags_array(1 / (units * weights)[:n], format="csr"),
        program.q,
        flat,
        np.zeros(flat.shape[0]),
        program.G,
        np.zeros(len(program.h)),
        np.where(np.isfinite(program.lb), 0.0, -np.inf),
        np.where(np.isfinite(program.ub), 0.0, np.inf),
    )
