"""The page in Chromium, as a planner uses it. One server serves all the tests, each in a tab of its own."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from browsers import CHROMIUM, needs_chromium

import lotship

EXAMPLES = Path(__file__).parents[3] / "examples"
WEEK = EXAMPLES / "week"
pytestmark = [needs_chromium, pytest.mark.slow]

# Python reports every look-up and connection to an audit hook. This one notes and stops all but our own.
GUARD = """
import sys

def guard(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto", "socket.getaddrinfo"):
        address = arguments[0] if "get" in event else arguments[1]
        host = address[0] if isinstance(address, tuple) else address
        if host not in ("127.0.0.1", "::1"):
            with open({log!r}, "a") as log:
                print(event, host, file=log)
            raise OSError("not this machine")

sys.addaudithook(guard)
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, uploads = tmp_path_factory.mktemp("server"), tmp_path_factory.mktemp("uploads")
    (folder / "sitecustomize.py").write_text(GUARD.format(log=str(folder / "outside.log")))
    (folder / ".streamlit").mkdir()  # a user's own settings must not open the page up
    (folder / ".streamlit" / "config.toml").write_text(
        'server.address = "0.0.0.0"\nbrowser.gatherUsageStats = true'
    )
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-m", "lotship", "app", "--no-browser", "--port", str(port)]
    environment = os.environ | {"PYTHONPATH": paths, "TMPDIR": str(uploads)}
    with open(folder / "output.log", "w") as log:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=log, stderr=log, stdin=subprocess.DEVNULL
        )
    try:
        while f"127.0.0.1:{port}" not in (folder / "output.log").read_text():
            assert process.poll() is None, (folder / "output.log").read_text()
            time.sleep(0.1)
        yield SimpleNamespace(port=port, url=f"http://127.0.0.1:{port}", folder=folder, uploads=uploads)
    finally:
        process.send_signal(signal.SIGTERM)
        process.wait(60)
    assert list(uploads.iterdir()) == [] and "Traceback" not in (folder / "output.log").read_text()
    assert not (folder / "outside.log").exists(), (folder / "outside.log").read_text()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)
        yield browser.new_context(viewport={"width": 1366, "height": 768})
        browser.close()


class Tab:
    def __init__(self, page):
        self.page = page

    def shows(self, text):
        self.page.get_by_text(text).first.wait_for()
        return self

    def settle(self):
        self.page.locator('[data-test-script-state="notRunning"]').wait_for()

    def upload(self, role, path):
        self.page.locator(f".st-key-upload-{role} input").set_input_files(path)

    def enter(self, label, text):
        box = self.page.get_by_role("textbox", name=label)
        box.fill(text)
        box.press("Enter")

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).click()
        self.page.keyboard.type(option)
        self.page.get_by_role("option", name=option).click()

    def row(self, name, text):
        self.page.locator(f".st-key-field-{name}").get_by_text(text).wait_for()

    def click_table(self, row, until):
        """The table is drawn on a canvas, which gives no sign of being ready for a click."""
        for _ in range(60):
            self.page.get_by_test_id("stDataFrame").click(position={"x": 40, "y": 35 * row + 17}, delay=100)
            self.page.wait_for_timeout(1000)
            if self.page.get_by_text(until).count():
                return
        pytest.fail(f"No click showed {until!r}")

    def download(self, what):
        self.settle()
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=f"Download the {what}").locator("visible=true").click()
        download.value.save_as(download.value.suggested_filename)
        return download.value.suggested_filename


@pytest.fixture
def open_tab(server, browser, run):
    requests, pages = [], []

    def opened(view=""):
        pages.append(page := browser.new_page())
        page.set_default_timeout(90_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("websocket", lambda socket: requests.append(socket.url.replace("ws", "http", 1)))
        page.goto(f"{server.url}/{view}")
        return Tab(page)

    yield opened
    for page in pages:
        assert page.locator('[data-testid="stException"]').count() == page.get_by_text("Deploy").count() == 0
        page.close()
    assert (
        requests
        and [url for url in requests if not url.startswith((f"{server.url}/", "data:", "blob:"))] == []
    )


def same_sheets(first, second, names):
    for name in names:
        ours, theirs = (pd.read_excel(file, name, header=None, engine="openpyxl") for file in (first, second))
        pd.testing.assert_frame_equal(ours, theirs)


def test_one_part_follows_its_numbers(open_tab):
    def cost(**changes):
        plan = lotship.solve(lotship.example().replace(**changes), accounting="physical", pack_size=1)
        return f"{plan.cost:,.2f} per year"

    tab = open_tab().shows(cost())
    tab.enter("Set-up cost", "900")
    tab.enter("Demand (units", "many")
    assert "demand is 'many'" in tab.page.get_by_test_id("stSidebar").get_by_role("alert").inner_text()
    tab.enter("Demand (units", "1200")
    tab.shows(changed := cost(demand=1200, setup_cost=900))
    assert changed in Path(tab.download("report")).read_text("utf-8")


def test_an_export_is_mapped_and_gives_the_command_s_workbook(open_tab, run):
    tab = open_tab("list").shows("6 of 6 parts have a plan")
    tab.upload("parts", EXAMPLES / "export.csv")
    tab.row("demand", "12,000; 3,000; 48,000 units per year")
    tab.row("production_rate", "is by the hour")
    tab.enter("Working hours per year", "2000")
    tab.enter(re.compile("Vendor's holding cost.*value"), "18%")
    tab.enter(re.compile("Buyer's holding cost.*value"), "20%")
    tab.shows("saves 9,393.47 EUR")  # as in the tutorial

    Path("photo.xlsx").write_bytes(b"\x89PNG....")
    tab.upload("parts", "photo.xlsx")
    tab.shows("photo.xlsx is a picture").page.get_by_role("button", name="Go back").click()
    tab.shows("saves 9,393.47 EUR").choose(re.compile("Today's order.*column"), "(no column)")
    tab.page.get_by_text("saves 9,393.47 EUR").wait_for(state="detached")
    workbook, settings = tab.shows("5 of 5 parts have a plan").download("workbook"), tab.download("settings")
    assert run("batch", EXAMPLES / "export.csv", "--settings", settings, "-o", "command.xlsx")[0] == 0
    same_sheets(workbook, "command.xlsx", ["lotship"])

    tab.click_table(row=3, until="Part 000207:")

    next_month = open_tab("list").shows("Example: parts.csv")  # another tab sees none of this
    next_month.upload("settings", settings)
    next_month.shows("Add a list of parts").upload("parts", EXAMPLES / "export.csv")
    next_month.shows("joint cost of 33,611.86 EUR")
    assert next_month.page.get_by_text("That saves").count() == 0


def test_a_schedule_gives_the_command_s_workbook_and_names_stay_text(open_tab, run, server):
    names = {"00410": "![x](y)", "00415": "<img src=//127.0.0.2/z>", "Foundry": "[w](http://127.0.0.2)"}
    for name in ("parts.csv", "forecast.csv", "open-orders.csv"):
        lines = (WEEK / name).read_text().splitlines()
        text = "\n".join(lines[:1] + [line for line in lines if "00410" in line or "00415" in line])
        Path(name).write_text(
            re.sub("|".join(names), lambda match: names[match[0]], text).replace(",900,", ",-90,")
        )
    tab = open_tab("schedule").shows("Example: forecast.csv")
    tab.upload("settings", WEEK / "plant.toml")
    tab.shows("Add a list of parts")
    for role, name in (
        ("forecast", "forecast.csv"),
        ("open_orders", "open-orders.csv"),
        ("parts", "parts.csv"),
    ):
        tab.upload(role, name)
        tab.shows(f"In use: {name}")
    tab.page.locator(".st-key-parts-start").get_by_role("spinbutton").first.click()
    tab.page.keyboard.type("20270104\n")
    tab.page.keyboard.press("Escape")
    tab.shows("2 parts for 20 weeks from Mon 2027-01-04")

    workbook, settings = tab.download("workbook"), tab.download("settings")
    files = ["parts.csv", "--forecast", "forecast.csv", "--open-orders", "open-orders.csv"]
    assert (
        run("schedule", *files, "--settings", settings, "--start", "2027-01-04", "-o", "command.xlsx")[0] == 0
    )
    same_sheets(workbook, "command.xlsx", ["This week", "Runs", "Shipments", "Shortages", "Stock", "Load"])
    cells = tab.page.locator("td").all_inner_texts()
    assert {names["00410"], names["Foundry"]} <= set(cells) and "Backlog" in cells
    sources = tab.page.locator("img").evaluate_all("images => images.map(image => image.src)")
    assert sources and all(source.startswith(f"{server.url}/media/") for source in sources)
    assert tab.page.locator('a[href*="127.0.0.2"]').count() == 0


def test_a_call_from_another_site_is_refused_without_a_look_up(server):
    def answer(host, origin):
        headers = {"Host": host, "Origin": origin, "Upgrade": "websocket", "Connection": "Upgrade"}
        headers |= {"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "bG90c2hpcCBsb3RzaGlwIQ=="}
        with socket.create_connection(("127.0.0.1", server.port)) as connection:
            lines = ["GET /_stcore/stream HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items())]
            connection.sendall("\r\n".join([*lines, "", ""]).encode())
            return int(connection.recv(100).split()[1])

    own = f"127.0.0.1:{server.port}"
    assert answer(own, f"http://{own}") == 101
    assert answer(own, "http://other.example") == answer("other.example", "http://other.example") == 403
    assert not (server.folder / "outside.log").exists()
