"""Built-in problem sets. Their readers are imported only when a set is opened."""

import harness
from harness_problems.files import Files
from harness_problems.rolling import Herfindahl, Markowitz


@harness.hookimpl
def harness_problem_sets() -> list[harness.ProblemSet]:
    return [Markowitz(), Herfindahl(), Files()]
