"""Sets that sweep one source of difficulty, to find where each solver breaks."""

import harness
from harness_problems.stress.conditioning import Conditioning
from harness_problems.stress.factor_model import FactorModel
from harness_problems.stress.near_parallel import NearParallel
from harness_problems.stress.objective_scale import ObjectiveScale
from harness_problems.stress.rank_deficient import RankDeficient


@harness.hookimpl
def harness_problem_sets() -> list[harness.ProblemSet]:
    """The stress sets."""
    return [Conditioning(), RankDeficient(), NearParallel(), ObjectiveScale(), FactorModel()]
