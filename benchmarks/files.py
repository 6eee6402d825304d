"""The whole `batch` command, against pandas merely reading the same input and writing the same result.

It also checks that reading takes time in proportion to the rows, and that a Parquet file which unpacks past
the limit is refused before the memory is taken.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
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
REFUSAL = """
import sys
import lotship, pyarrow
try:
    lotship.read_table(sys.argv[1])
except lotship.InputError:
    print(pyarrow.default_memory_pool().max_memory())
"""
HEADER = "Part,Demand,Production rate,Setup cost,Shipment cost,Vendor holding cost,Buyer holding cost\n"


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


def reading_seconds(folder: Path, rows: int, name: str) -> float:
    """The processor time to read a file in which every hundredth part has this name."""
    names = (name if row % 100 == 50 else "Bolt" for row in range(rows))
    lines = (f"{part},{1000 + row % 997},3200,400,25,4,5\n" for row, part in enumerate(names))
    (path := folder / "names.csv").write_text(HEADER + "".join(lines))
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        lotship.read_table(path)
    return time.process_time() - start


def totals(folder: Path) -> None:
    """Names that may be those of totals must not slow reading much, however long the file."""
    plain = reading_seconds(folder, 4 * ROWS, "Nut")
    for name in ("Total Care 7", "Bolt Total"):
        seconds = reading_seconds(folder, 4 * ROWS, name)
        times = f"{seconds:.1f} s, plain names {plain:.1f} s: {seconds / plain:.1f} times as long"
        verdict(f"1% named {name!r}: {times}", seconds <= 4 * plain)


def parquet_limit(folder: Path) -> None:
    """A small file that unpacks to 1.2 GB must be refused with a tenth of that memory."""
    codes = pa.repeat(pa.scalar(0, pa.int32()), 1_200_000)
    texts = pa.DictionaryArray.from_arrays(codes, ["x" * 1000])
    pq.write_table(pa.table({"note": texts}), path := folder / "packed.parquet", store_schema=False)
    share = int(python("-c", REFUSAL, path) or 1.2e9) / 1.2e9
    verdict(f"Parquet of {path.stat().st_size:,} bytes: refused with {share:.1%} of 1.2 GB", share <= 0.1)


def main() -> None:
    parts = catalogue(ROWS).round(4)
    parts["item"] = parts.item.map("P{:06d}".format)
    with tempfile.TemporaryDirectory() as folder:
        totals(Path(folder))
        parquet_limit(Path(folder))
        race(Path(folder), parts, "csv", best_only=False, target=2)
        race(Path(folder), parts, "xlsx", best_only=True, target=3)
    finish()


if __name__ == "__main__":
    main()
