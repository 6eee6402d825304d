"""The whole `batch` command, against pandas merely reading the same input and writing the same result."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from common import finish, timed, verdict
from tables import catalogue

import lotship

ROWS = 100_000
PANDAS = """
import sys, time
import pandas as pd
source, stored, target = sys.argv[1:]
start = time.perf_counter()
result = pd.read_pickle(stored)
print(time.perf_counter() - start)
if source.endswith("csv"):
    pd.read_csv(source)
    result.to_csv(target, index=False)
else:
    pd.read_excel(source, engine="openpyxl")
    result.to_excel(target, index=False, engine="openpyxl")
"""


def python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def race(folder: Path, parts: pd.DataFrame, suffix: str, best_only: bool, target: int) -> None:
    source, stored, output = folder / f"parts.{suffix}", folder / "plans.pickle", folder / f"plans.{suffix}"
    (parts.to_csv if suffix == "csv" else parts.to_excel)(source, index=False)
    lotship.solve_table(parts, best_only=best_only).to_pickle(stored)
    flags = ["--best-only"] * best_only
    ours = timed(python, "-m", "lotship", "batch", source, "-o", output, *flags, repeat=3)[0]
    theirs, loading = timed(python, "-c", PANDAS, source, stored, output, repeat=3 if suffix == "csv" else 1)
    theirs -= float(loading)
    verdict(
        f"{suffix} {' '.join(flags)}: {ours:.1f} s, pandas {theirs:.1f} s: {theirs / ours:.1f} times faster",
        theirs >= target * ours,
    )


def main() -> None:
    parts = catalogue(ROWS).round(4)
    parts["item"] = parts.item.map("P{:06d}".format)
    with tempfile.TemporaryDirectory() as folder:
        race(Path(folder), parts, "csv", best_only=False, target=2)
        race(Path(folder), parts, "xlsx", best_only=True, target=3)
    finish()


if __name__ == "__main__":
    main()
