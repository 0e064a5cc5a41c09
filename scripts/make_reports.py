"""Regenerate reports/: the paper's reproduction, two studies, and the README's figure.

The runs stay in a folder of their own, so that no outside data and no single solve is published.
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

#: The budget lets every case be attempted, even by a solver that hangs on all of them.
ALL_SOLVERS = ["run", "all-solvers", "--budget", "100"]
COLLECTION = "maros-meszaros"
WHERE_FROM = (
    "The problems are {count} of the 138 of Maros and Mészáros (1999), as the `.mat` files in the "
    "folder `data` of the GitHub repository `qpsolvers/maros_meszaros_qpbenchmark`. Put those that "
    "you want in a folder, and run `harness run maros-meszaros --set FOLDER`. The last section of "
    "this page names the ones used here."
)
#: The rows and columns of the README's figure.
SETS = {"markowitz-net": "Markowitz, net returns", "herfindahl-gross": "Herfindahl, gross returns"}
FORMS = ("original", "svd", "auto")
FIGURE = "figures/claimed-and-correct.svg"
_LINK = r"\]\((?:\.\./)?((?:figures|details)/[^)]+)\)"
#: The commands in these lists need the run's directory, which is not published.
_WORST_ANSWERS = re.compile(r"<details><summary>The worst answer .*?</details>\n\n", re.DOTALL)
_CORRECT, _CLAIMED = "#0072b2", "#f2b48c"


def harness(work: Path, *words: str) -> None:
    """Commands name files relative to ``work``, which keeps its path out of the reports."""
    command = [sys.executable, "-m", "harness", *words]
    if status := subprocess.run(command, cwd=work, stdout=subprocess.DEVNULL).returncode:
        sys.exit(status)


def publish(page: Path, target: Path, before: str, after: str = "") -> None:
    """Copy a page, with more text. What it links to goes into a folder of the page's name."""
    title, body = page.read_text(encoding="utf-8").split("\n\n", 1)
    body = _WORST_ANSWERS.sub("", body)
    folder = target.with_suffix("")
    shutil.rmtree(folder, ignore_errors=True)
    linked = re.findall(_LINK, body)
    for name in linked:
        if name.endswith(".md"):
            linked += re.findall(_LINK, (page.parent / name).read_text(encoding="utf-8"))
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(page.parent / name, folder / name)
    body = re.sub(_LINK, rf"]({folder.name}/\1)", body)
    target.write_text(f"{title}\n\n{before}\n\n{body}{after}", encoding="utf-8")


def draw_rates(tables: Path, target: Path) -> None:
    """Bars of each solver's claimed and correct share, for two sets and three forms."""
    figure = Figure((9, 5.8), layout="constrained")
    grid = figure.subplots(len(SETS), len(FORMS), sharex=True, sharey="row")
    for panels, (label, title) in zip(grid, SETS.items(), strict=True):
        rates = pd.read_csv(tables / f"{label}_verdicts.csv").query("cases > 0")
        order = rates[rates["form"] == FORMS[0]].sort_values(["verified", "solver"])["solver"]
        for axes, form in zip(panels, FORMS, strict=True):
            shown = rates[rates["form"] == form].set_index("solver").reindex(order)
            axes.barh(order, shown["claimed"], color=_CLAIMED, label="claimed, but not correct")
            axes.barh(order, shown["verified"], color=_CORRECT, label="correct")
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


def make_reports(
    data: Path, problems: list[Path], limit: int | None, work: Path, out: Path
) -> None:
    limited = [] if limit is None else ["--limit", str(limit)]
    if data.resolve() != (work / data.name).resolve():
        shutil.copyfile(data, work / data.name)
    harness(work, "paper", "--data", data.name, *limited, "--out", "runs/paper")
    harness(work, *ALL_SOLVERS, "--data", data.name, *limited, "--out", "runs/all-solvers")
    harness(work, "report", "runs/all-solvers")

    origin = (
        "Written by [`scripts/make_reports.py`](README.md#making-them-again). The command and the "
        "hardware are under [Provenance](#provenance)."
    )
    (out / FIGURE).parent.mkdir(parents=True, exist_ok=True)
    publish(work / "runs/paper/paper.md", out / "paper.md", origin)
    publish(work / "runs/all-solvers/report.md", out / "all-solvers.md", origin)
    with mpl.rc_context({"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "qp-harness"}):
        draw_rates(work / "runs/all-solvers/tables", out / FIGURE)
    if not problems:
        return

    shutil.rmtree(work / COLLECTION, ignore_errors=True)
    (work / COLLECTION).mkdir()
    for path in problems:
        shutil.copyfile(path, work / COLLECTION / path.name)
    harness(work, "run", COLLECTION, "--set", COLLECTION, *limited, "--out", f"runs/{COLLECTION}")
    harness(work, "report", f"runs/{COLLECTION}", "--criterion", "residuals")
    before = f"{origin}\n\n{WHERE_FROM.format(count=len(problems))}"
    after = f"\n## The problems\n\n{', '.join(sorted(path.stem for path in problems))}.\n"
    publish(work / "runs" / COLLECTION / "report.md", out / f"{COLLECTION}.md", before, after)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="daily levels of the ten S&P 500 sector indices")
    parser.add_argument("problems", type=Path, nargs="*", help="Maros–Mészáros .mat files")
    parser.add_argument("--limit", type=int, help="cases of each set, for a quick trial")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "reports")
    parser.add_argument("--work", type=Path, help="keep the runs in this folder, and resume them")
    arguments = parser.parse_args()
    if not arguments.data.is_file():
        parser.error(f"there is no file {arguments.data}")
    with tempfile.TemporaryDirectory() as temporary:
        work = arguments.work or Path(temporary)
        work.mkdir(parents=True, exist_ok=True)
        make_reports(arguments.data, arguments.problems, arguments.limit, work, arguments.out)
    print(f"Wrote the reports in {arguments.out}")


if __name__ == "__main__":
    main()
