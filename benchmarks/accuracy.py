"""Verdicts, errors and iterations, from real runs. Lower is better in each."""

from ._subjects import FORMS, SOLVERS

# asv names a benchmark after its class, and keeps its history under that name.
Solvers = type("Solvers", (SOLVERS["Accuracy"],), {})
Cases = SOLVERS["Cases"]
_forms = FORMS["Accuracy"]()


class Forms:
    """Every form, with one solver."""

    params, param_names = _forms.params[1:], _forms.param_names[1:]
    setup_cache, timeout = _forms.setup_cache, _forms.timeout
    unit = "relative error"

    def track_error(self, form: str, problem_set: str) -> float:
        return float(_forms.track_error("quadprog", form, problem_set))
