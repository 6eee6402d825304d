"""What only a browser and a real server can show. One server serves all the tests."""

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
        process.send_signal(signal.SIGHUP)  # as when its terminal is closed
        assert process.wait(60) == 0
    assert list(uploads.iterdir()) == [] and "Traceback" not in (folder / "output.log").read_text()
    assert not (folder / "outside.log").exists(), (folder / "outside.log").read_text()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)
        yield browser.new_context(viewport={"width": 1280, "height": 800})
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

    def download(self, what):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=f"Download the {what}").click()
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


def test_the_first_screen_a_download_and_a_reload_with_names_that_stay_text(open_tab, server):
    names = {"00410": "![x](y)", "00415": "<img src=//127.0.0.2/z>", "Foundry": "[w](http://127.0.0.2)"}
    header, *rows = (WEEK / "parts.csv").read_text().splitlines()
    text = re.sub("|".join(names), lambda match: names[match[0]], "\n".join([header, *rows[:2]]))
    Path("parts.csv").write_text(text.replace(",900,", ",-90,"))
    tab = open_tab("list").shows("Example: parts.csv")
    page = tab.page
    Path("plant.toml").write_text(f"periods = 4\n{(WEEK / 'plant.toml').read_text()}")
    tab.upload("settings", "plant.toml")
    tab.shows("Drop a list of parts").upload("parts", "parts.csv")
    tab.shows("2 of 2 parts have a plan")
    page.get_by_role("link", name="The schedule").click()
    tab.shows("The schedule of 2 parts").settle()
    for what in ("lotship", "The schedule of 2 parts", f"shortage is of {names['00410']}", "the workbook"):
        box = page.get_by_text(what).first.bounding_box()
        assert 0 <= box["y"] <= 800 - box["height"], what

    def cost():
        return re.search(r"costs ([\d,.]+) EUR", page.locator(".recommendation").inner_text())[1]

    before = cost()
    page.get_by_role("textbox", name=re.compile("Buyer's holding cost.*value")).fill("90%")  # and no Enter
    workbook = pd.read_excel(tab.download("workbook"), None, header=None, engine="openpyxl")
    assert (after := cost()) != before and after in "".join(sheet.to_csv() for sheet in workbook.values())

    page.reload()
    tab.shows(f"costs {after} EUR")
    page.get_by_role("tab", name="This week").click()
    page.get_by_role("cell", name=names["Foundry"]).first.wait_for()
    assert page.locator('img, a[href*="127.0.0.2"]').count() == 0
    open_tab("list").shows("Example: parts.csv")  # another tab sees none of this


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
