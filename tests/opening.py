"""Opening a built-in problem set as the runner does, with its parameters' defaults filled in."""

import harness


def opened(problem_set, *, path=None, data=(), seed=0, **params):
    defaults = {parameter.name: parameter.default for parameter in problem_set.parameters}
    request = harness.Request(params=defaults | params, seed=seed, data=data, path=path)
    return problem_set.cases(request)


def parts_of(problem):
    """A problem's arrays as lists by name, without the absent ones."""
    parts = zip(("P", "q", "G", "h", "A", "b", "lb", "ub"), problem.unpack(), strict=True)
    return {
        name: (part.toarray() if hasattr(part, "toarray") else part).tolist()
        for name, part in parts
        if part is not None
    }
