"""Regenerate reports/: the paper's reproduction, the all-solver study, and the README's figure.

The runs stay in a folder of their own, so that no market data and no single solve is published.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

#: Each study's command, and the page of its run directory that is published. The budget lets
#: every case be attempted, even by a solver that hangs on all of them.
STUDIES = {
    "paper": (["paper"], "paper.md"),
    "all-solvers": (["run", "all-solvers", "--budget", "100"], "report.md"),
}
#: The rows and columns of the README's figure.
SETS = {"markowitz-net": "Markowitz, net returns", "herfindahl-gross": "Herfindahl, gross returns"}
FORMS = ("original", "svd", "auto")
FIGURE = "figures/claimed-and-verified.svg"
_RIGHT, _CLAIMED = "#0072b2", "#f2b48c"


def harness(work: Path, *words: str) -> None:
    """Commands name files relative to ``work``, which keeps its path out of the reports."""
    command = [sys.executable, "-m", "harness", *words]
    if status := subprocess.run(command, cwd=work, stdout=subprocess.DEVNULL).returncode:
        sys.exit(status)


def publish(page: Path, target: Path, origin: str) -> None:
    """Copy a page and the figures that it shows, with a line on where it came from."""
    title, body = page.read_text(encoding="utf-8").split("\n\n", 1)
    target.write_text(f"{title}\n\n{origin}\n\n{body}", encoding="utf-8")
    for name in set(re.findall(r"\]\((figures/[^)]+)\)", body)):
        shutil.copyfile(page.parent / name, target.parent / name)


def draw_rates(tables: Path, target: Path) -> None:
    """Bars of each solver's claimed and verified rate, for two sets and three forms."""
    figure = Figure((9, 5.8), layout="constrained")
    grid = figure.subplots(len(SETS), len(FORMS), sharex=True, sharey="row")
    for panels, (label, title) in zip(grid, SETS.items(), strict=True):
        rates = pd.read_csv(tables / f"{label}_verdicts.csv").query("cases > 0")
        order = rates[rates["form"] == FORMS[0]].sort_values(["verified", "solver"])["solver"]
        for axes, form in zip(panels, FORMS, strict=True):
            shown = rates[rates["form"] == form].set_index("solver").reindex(order)
            axes.barh(order, shown["claimed"], color=_CLAIMED, label="claimed, but not verified")
            axes.barh(order, shown["verified"], color=_RIGHT, label="verified")
            for row, cases in enumerate(shown["cases"]):
                if cases < rates["cases"].max():
                    note = f"stopped after {cases:.0f} cases"
                    axes.text(0.98, row, note, ha="right", va="center", fontsize=7.5)
            axes.set_title(form, fontweight="bold", fontsize=10)
            axes.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
            axes.set_xlim(0, 1)
            axes.margins(y=0.01)
            axes.tick_params(axis="y", length=0)
            axes.spines[["top", "right"]].set_visible(False)
        panels[0].set_ylabel(title, fontweight="bold")
    bars, names = grid[0, 0].get_legend_handles_labels()
    figure.legend(bars[::-1], names[::-1], loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(target, metadata={"Date": None, "Creator": None})


def make_reports(data: Path, limit: int | None, work: Path, out: Path) -> None:
    limited = [] if limit is None else ["--limit", str(limit)]
    if data.resolve() != (work / data.name).resolve():
        shutil.copyfile(data, work / data.name)
    for name, (words, _) in STUDIES.items():
        harness(work, *words, "--data", data.name, *limited, "--out", f"runs/{name}")
    harness(work, "report", "runs/all-solvers")

    (out / "figures").mkdir(parents=True, exist_ok=True)
    for stale in out.glob("figures/*.svg"):
        stale.unlink()
    command = " ".join(["python scripts/make_reports.py", data.name, *limited])
    origin = (
        f"Written by `{command}`. The data file is not distributed: see "
        "[the manual](../docs/reports.md#the-published-reports). The command of the run and the "
        "hardware are under [Provenance](#provenance)."
    )
    for name, (_, page) in STUDIES.items():
        publish(work / "runs" / name / page, out / f"{name}.md", origin)
    with mpl.rc_context({"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "qp-harness"}):
        draw_rates(work / "runs/all-solvers/tables", out / FIGURE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="daily levels of the ten S&P 500 sector indices")
    parser.add_argument("--limit", type=int, help="cases of each set, for a quick trial")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "reports")
    parser.add_argument("--work", type=Path, help="keep the runs in this folder, and resume them")
    arguments = parser.parse_args()
    if not arguments.data.is_file():
        parser.error(f"there is no file {arguments.data}")
    with tempfile.TemporaryDirectory() as temporary:
        work = arguments.work or Path(temporary)
        work.mkdir(parents=True, exist_ok=True)
        make_reports(arguments.data, arguments.limit, work, arguments.out)
    print(f"Wrote {', '.join(f'{name}.md' for name in STUDIES)} and {FIGURE} in {arguments.out}")


if __name__ == "__main__":
    main()
