"""Time the judge's references for a folder of .mat problems, and hold them against its optima.csv.

Each reference is found with an empty cache, and then again. Exits with 1 if one disagrees with
the published optimum, which is good to about five digits.
"""

from __future__ import annotations

import argparse
import os
import resource
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from time import perf_counter

import pandas as pd
from threadpoolctl import threadpool_limits

import harness
from harness._judge.finding.proving import judge_of
from harness._judge.reference import Solvable, Unknown
from harness._plugins.registry import load_registry
from harness._running.proposers import Proposers
from harness._study.sets import open_sets
from harness._study.spec import study_from


def measured(path: Path, proposers: Proposers) -> dict[str, object]:
    (opened,) = open_sets(study_from({"set": [str(path)]}), load_registry())
    case, seconds = opened.case(0), []
    for _ in range(2):
        start = perf_counter()
        judge = judge_of(case, proposers)
        seconds.append(perf_counter() - start)
    reference, objective = judge.reference, None
    if isinstance(reference, Solvable):
        answer = harness.Answer(harness.Status.SOLVED, reference.solutions[0])
        objective = judge.measure(answer).objective
    return {
        "problem": path.stem,
        "evidence": reference.evidence.value,
        "first": seconds[0],
        "second": seconds[1],
        "found": objective,
        "cause": reference.cause if isinstance(reference, Unknown) else "",
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as cache, threadpool_limits(1):
        os.environ["HARNESS_CACHE_DIR"] = cache
        with closing(Proposers(load_registry())) as proposers:
            rows = [measured(path, proposers) for path in sorted(folder.glob("*.mat"))]
    table = pd.DataFrame(rows).merge(pd.read_csv(folder / "optima.csv"), how="left")
    table["off"] = (table.found - table.objective).abs() / table.objective.abs().clip(lower=0.1)
    print(table[["problem", "evidence", "first", "second", "off", "cause"]].to_string(index=False))
    first, second = table["first"], table["second"]
    peaks = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(
        f"Median {first.median():.2f} s, slowest {first.max():.1f} s, together {first.sum():.1f} s."
        f" From the cache: {second.sum() / first.sum():.1%} of that. Peak memory, with the "
        f"proposers' process: {sum(peak.ru_maxrss for peak in peaks) / 2**20:.2f} GB."
    )
    return int((table.off > 1e-5).any())


if __name__ == "__main__":
    sys.exit(main())
