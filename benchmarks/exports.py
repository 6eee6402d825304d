"""The whole `schedule` command on an ERP system's exports, and how reading grows with the order lines."""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import finish, verdict

from lotship.data.schedule.part_list import read_part_list
from lotship.scheduling.preparing import prepare
from lotship.solvers.schedule.options import schedule_options

PARTS, WEEKS, LINES = 5_000, 26, 100_000
START = pd.Timestamp("2027-01-04")
TABLES = ("join", "stock", "forecast", "open_orders", "customer_orders")


def write_exports(folder: Path, lines: int) -> None:
    """Writes six files. A fifth of the order lines are purchases, and some of those are partly received."""
    random = np.random.default_rng(0)
    names, weekly = np.char.mod("P%05d", np.arange(PARTS)), random.lognormal(4, 1, PARTS)

    def order_lines(count: int, weeks: int, share: float) -> pd.DataFrame:
        part = random.integers(PARTS, size=count)
        due = START + pd.to_timedelta(random.integers(-7, 7 * weeks, count), "D")
        size = np.ceil(random.exponential(share * weekly[part] * weeks * PARTS / count)).astype(int)
        return pd.DataFrame(
            {"Order": np.arange(count), "Item": names[part], "Due date": due, "Ordered": size}
        )

    purchases = order_lines(lines // 5, 6, 0.7)
    forecast = np.round(weekly[:, None] * random.uniform(0.7, 1.3, (PARTS, WEEKS)))
    tables = {
        "parts": {
            "Description": np.char.add("Article ", names),
            "Safety stock": "1 week",
            "Order cost": 40,
            "Buyer holding cost": random.lognormal(1, 1, PARTS).round(2),
        },
        "join": {
            "Supplier": np.char.mod("Vendor %d", random.integers(200, size=PARTS)),
            "Lead time (days)": random.integers(3, 36, PARTS),
            "Pack": random.choice([1, 10, 25, 100], PARTS),
        },
        "stock": {"On hand": np.round(weekly * random.uniform(1, 6, PARTS))},
        "forecast": {f"2027-W{week + 1:02}": forecast[:, week] for week in range(WEEKS)},
        "open_orders": purchases.assign(Received=purchases.Ordered * (purchases.Order % 5 == 0) // 2),
        "customer_orders": order_lines(lines - len(purchases), 12, 0.6),
    }
    for name, columns in tables.items():
        table = columns if isinstance(columns, pd.DataFrame) else pd.DataFrame({"Item": names} | columns)
        table.to_csv(folder / f"{name}.csv", index=False)


def whole_command(folder: Path) -> None:
    files = [text for name in TABLES for text in (f"--{name.replace('_', '-')}", f"{name}.csv")]
    flags = f"schedule parts.csv --bought --pack-size Pack --start {START.date()} -o week.xlsx".split()
    subprocess.run(
        [sys.executable, "-m", "lotship", *flags, *files], cwd=folder, check=True, capture_output=True
    )
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, memory = used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6
    text = (
        f"{PARTS:,} parts, {WEEKS} weeks and {LINES:,} lines to a workbook: {seconds:.1f} s, {memory:.2f} GB"
    )
    verdict(text, seconds < 30 and memory < 1)


def reading_seconds(folder: Path) -> float:
    """The processor time from the files to the plant that is solved."""
    files = {name: folder / f"{name}.csv" for name in TABLES}
    options = schedule_options({"bought": True, "pack_size": "Pack", "start": START, **files})
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        prepare(read_part_list(folder / "parts.csv", options), options)
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        write_exports(folder := Path(name), LINES)
        whole_command(folder)
        few = reading_seconds(folder)
        write_exports(folder, 10 * LINES)
        many = reading_seconds(folder)
    verdict(
        f"Reading ten times the lines: {many:.1f} s against {few:.1f} s, {many / few:.1f} times",
        many <= 10 * few,
    )
    finish()


if __name__ == "__main__":
    main()
