"""Time and memory from 100,000 to 1,000,000 solves, on a seeded random walk of 10 assets.

reports/speed.md has the figures.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

HARNESS = str(Path(sys.executable).with_name("harness"))
#: Twenty solves for each window.
STUDY = "--set sp500-rolling,herfindahl --solver quadprog,daqp --form original,svd,svd2,rows,qr"
SOLVES_A_WINDOW, WINDOW = 20, 240


def write_market(path: Path, windows: int) -> None:
    returns = np.random.default_rng(0).normal(1e-4, 0.01, (windows + WINDOW, 10))
    dates = pd.bdate_range("1850-01-01", periods=len(returns), name="date")
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), dates)
    prices.add_prefix("asset-").to_csv(path)


def watch(*words: object) -> tuple[float, float]:
    """A command's seconds, and the MB of its largest process."""
    start = time.perf_counter()
    process = psutil.Popen([HARNESS, *map(str, words)], stdout=subprocess.DEVNULL)
    largest = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = (each.memory_info().rss for each in [process, *process.children()])
            largest = max(largest, *sizes)
        time.sleep(0.05)
    if process.returncode:
        sys.exit(process.returncode)
    return time.perf_counter() - start, largest / 2**20


def measure(folder: Path, solves: int, jobs: int) -> float:
    """Print the figures of one size, and give the seconds of its run."""
    market, out = folder / f"{solves}.csv", folder / str(solves)
    write_market(market, solves // SOLVES_A_WINDOW)
    command = ("run", *STUDY.split(), "--data", market, "--jobs", jobs, "--out", out)
    seconds, solving = watch(*command, "--no-report")
    resuming, _ = watch(*command, "--no-report")
    reporting, memory = watch("report", out)
    keys = ["problem_set", "problem", "form", "solver"]
    rows = pd.read_parquet(out / "results", columns=keys)
    print(
        f"{len(rows):,} rows, {len(rows.drop_duplicates()):,} distinct\n"
        f"  run     {seconds:6.1f} s, {solving:.0f} MB\n"
        f"  resume  {resuming:6.1f} s, {resuming / seconds:.0%} of the run\n"
        f"  report  {reporting:6.1f} s, {memory:.0f} MB"
    )
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=1_000_000, help="of the larger run")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small, large = (
            measure(Path(folder), solves, arguments.jobs)
            for solves in (arguments.solves // 10, arguments.solves)
        )
    print(f"Ten times the solves took {large / small:.1f} times as long.")


if __name__ == "__main__":
    main()
