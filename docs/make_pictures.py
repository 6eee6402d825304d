"""Makes the README's picture of the page, the schedule tutorial's plot and the follow-up paper's.

It needs the extra `test`, and Chromium on the PATH.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parent
LOTSHIP = [sys.executable, "-m", "lotship"]


def photograph_page() -> None:
    with subprocess.Popen([*LOTSHIP, "app", "--no-browser"], stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            address = next(word for line in server.stderr for word in line.split() if word.startswith("http"))
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 700})
                page.goto(f"{address.rstrip(',')}/schedule")
                page.get_by_text("Quantities are rounded up").wait_for(timeout=120_000)
                page.wait_for_timeout(1000)  # for the last animation
                page.screenshot(path=DOCS / "page.png")
        finally:
            server.terminate()


def plot_tutorial_week() -> None:
    flags = (
        "schedule items.csv --join suppliers.csv --stock stock.csv --forecast forecast.csv --start 2027-01-04"
        " --customer-orders sales-lines.csv --open-orders purchase-lines.csv --settings plant.toml --plot"
    )
    command = [*LOTSHIP, *flags.split(), str(DOCS / "planners" / "schedule.png")]
    subprocess.run(command, cwd=DOCS.parent / "examples" / "exports", check=True, capture_output=True)


if __name__ == "__main__":
    photograph_page()
    plot_tutorial_week()
    subprocess.run(
        [sys.executable, "../../examples/follow_up_paper.py"], cwd=DOCS / "researchers", check=True
    )
