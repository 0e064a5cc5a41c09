"""What findings call a case's variables and constraints."""

from __future__ import annotations

from harness._model.problem_set import Case


def variable_name(case: Case, index: int) -> str:
    """The name that the case gives a variable, or else ``x[index]``."""
    return f"x[{index}]" if case.names is None else case.names[index]


def constraint_name(case: Case, side: str, index: int) -> str:
    """The name of the constraint whose right side is entry ``index`` of h, b, lb or ub."""
    if side in ("lb", "ub"):
        limit = float(getattr(case.problem, side)[index])
        return f"{variable_name(case, index)} {'≥' if side == 'lb' else '≤'} {limit + 0:.15g}"
    if case.row_names is None:
        return f"{side}[{index}]"
    before = 0 if side == "h" or case.problem.h is None else len(case.problem.h)
    return case.row_names[before + index]
