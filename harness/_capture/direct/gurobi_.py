"""gurobipy, whose models can be asked for their data."""

from __future__ import annotations

import sys
from functools import cache
from itertools import compress
from typing import Any

from ..observer import NotJudged, Observer
from .data import Csc, Outcome, Qp, Rows, vector
from .others import count_calls
from .shadow import Following, Shadow

_STATUSES = {
    "OPTIMAL": "solved",
    "SUBOPTIMAL": "inaccurate",
    "INFEASIBLE": "infeasible",
    "UNBOUNDED": "unbounded",
    "ITERATION_LIMIT": "iteration_limit",
    "TIME_LIMIT": "timeout",
}
#: The attributes that count what a QP does not have.
_BEYOND_QP = {
    "NumIntVars": "integer variables",
    "NumQConstrs": "quadratic constraints",
    "NumGenConstrs": "general constraints",
    "NumSOS": "SOS constraints",
    "NumPWLObjVars": "a piecewise-linear objective",
    "IsMultiObj": "several objectives",
    "IsMIP": "integer variables",
}


class Gurobi(Shadow):
    library, solver = "gurobipy", "gurobi"

    def problem(self, model: Any, *_: Any, **__: Any) -> Qp:
        import numpy as np

        model.update()  # As optimize itself does first.
        for attribute, reason in _BEYOND_QP.items():
            if model.getAttr(attribute):
                raise NotJudged(reason)
        variables, constraints = model.getVars(), model.getConstrs()
        names = model.getAttr("VarName", variables)
        row_names = model.getAttr("ConstrName", constraints)
        q, lb, ub = (vector(model.getAttr(name, variables)) for name in ("Obj", "LB", "UB"))
        senses = np.array(model.getAttr("Sense", constraints), str)
        sides = vector(model.getAttr("RHS", constraints))
        lower = np.where(senses == "<", -np.inf, sides)
        upper = np.where(senses == ">", np.inf, sides)
        (i, j, terms), (rows, columns, entries) = _terms(model), _entries(model, constraints)

        # Gurobi keeps a range as an equality with a slack variable, which is taken out again.
        own = np.ones(len(variables), bool)
        uses = np.bincount(np.r_[columns, i], minlength=len(own))
        alone = (uses[columns] == 1) & (entries == 1) & (q[columns] == 0)
        for row, slack in zip(rows[alone], columns[alone]):
            if names[slack] == f"Rg{row_names[row]}":
                own[slack] = False
                lower[row], upper[row] = lower[row] - ub[slack], upper[row] - lb[slack]
        place, count, kept = np.cumsum(own) - 1, int(own.sum()), own[columns]
        A = Csc.of_entries(rows[kept], place[columns[kept]], entries[kept], (len(sides), count))
        return Qp(
            Csc.of_entries(place[i], place[j], terms, (count, count)),
            q[own],
            [Rows("A", A, lower, upper)],
            lb[own],
            ub[own],
            constant=model.ObjCon,
            maximise=model.ModelSense < 0,
            names=list(compress(names, own)),
            row_names=row_names,
            options=_changed_parameters(model),
            point=lambda x: vector(x)[own],
        )

    def outcome(self, result: Any, model: Any) -> Outcome:
        word = _status_words()[model.Status]
        x = model.getAttr("X", model.getVars()) if model.SolCount else None
        iterations = model.BarIterCount + int(model.IterCount)
        return Outcome(_STATUSES.get(word, "failed"), word, x, iterations, model.Runtime)


def _entries(model: Any, constraints: Any) -> tuple[Any, Any, Any]:
    """The rows, columns and values of the constraints' coefficients. ``getA`` would need SciPy."""
    rows = enumerate(map(model.getRow, constraints))
    return _unzipped(
        [(i, row.getVar(k).index, row.getCoeff(k)) for i, row in rows for k in range(row.size())]
    )


def _terms(model: Any) -> tuple[Any, Any, Any]:
    """The same for P. A term c·xᵢxⱼ adds c to both Pᵢⱼ and Pⱼᵢ, and so 2c if i is j."""
    objective = model.getObjective()
    terms = [
        (objective.getVar1(k).index, objective.getVar2(k).index, objective.getCoeff(k))
        for k in range(objective.size() if model.NumQNZs else 0)
    ]
    return _unzipped(terms + [(j, i, value) for i, j, value in terms])


def _unzipped(entries: list[tuple[int, int, float]]) -> tuple[Any, Any, Any]:
    rows, columns, values = vector(entries).reshape(-1, 3).T
    return rows.astype(int), columns.astype(int), values


def _changed_parameters(model: Any) -> dict[str, Any]:
    """Only numbers are kept, since the texts include passwords and licence keys."""
    parameters = dir(sys.modules["gurobipy"].GRB.Param)
    known = (model.getParamInfo(name) for name in parameters if name[0] != "_")
    return {
        name: value
        for name, kind, value, _, _, default in filter(None, known)
        if kind is not str and value != default and name != "LicenseID"
    }


@cache
def _status_words() -> dict[int, str]:
    codes = sys.modules["gurobipy"].GRB.Status
    return {getattr(codes, word): word for word in dir(codes) if word.isupper()}


def wrap(gurobipy: Any, observer: Observer) -> None:
    Following(observer, Gurobi).methods(gurobipy.Model, "optimize")
    for name in ("optimizeAsync", "optimizeBatch"):
        count_calls(observer, gurobipy.Model, name, f"gurobipy's {name}")
