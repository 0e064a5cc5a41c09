"""The scales that the user or a problem set gives to variables."""

from __future__ import annotations

import numpy as np

from harness._model.arrays import Vector
from harness._model.names import variable_name
from harness._model.problem_set import Case


def given_scales(case: Case) -> Vector | None:
    """The scale that ``case.scale`` gives each variable, or NaN. None if it gives none."""
    if not case.scale:
        return None
    names = (variable_name(case, index) for index in range(len(case.problem.q)))
    return np.array([case.scale.get(name, np.nan) for name in names])
