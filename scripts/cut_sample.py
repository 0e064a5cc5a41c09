"""Cut the bundled price sample from a skfolio wheel.

pip download --no-deps skfolio==1.12.2
python scripts/cut_sample.py skfolio-1.12.2-py3-none-any.whl
"""

import argparse
import gzip
import zipfile
from pathlib import Path

import pandas as pd

SAMPLE = Path(__file__).resolve().parents[1] / "problem_sets" / "harness_problems" / "sample"
FIRST, LAST = "1999-12-31", "2020-09-17"
# `assets=N` takes the first N columns, so the first seven come from seven different sectors.
ORDER = "AAPL,JPM,HD,XOM,GE,JNJ,PG,MSFT,PFE,KO,BAC,BBY,CVX,WMT,AMD,MRK,PEP,UNH,LLY,RRC"


def main() -> None:
    parser = argparse.ArgumentParser(description="Cut the bundled sample from a skfolio wheel.")
    parser.add_argument("wheel", type=Path)
    with zipfile.ZipFile(parser.parse_args().wheel) as wheel:
        licence = next(name for name in wheel.namelist() if name.endswith("licenses/LICENSE"))
        (SAMPLE / "LICENSE").write_bytes(wheel.read(licence))
        with wheel.open("skfolio/datasets/data/sp500_dataset.csv.gz") as source:
            # Read as text, so that every price keeps its digits.
            prices = pd.read_csv(source, compression="gzip", index_col="Date", dtype=str)
    weekdays = pd.bdate_range(FIRST, LAST).strftime("%Y-%m-%d").rename("Date")
    text = prices.reindex(weekdays, method="ffill")[ORDER.split(",")].to_csv(lineterminator="\n")
    (SAMPLE / "prices.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
