"""Starts Streamlit so that it listens on this machine alone, and sends nothing anywhere."""

import os
import signal
import socket
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from ..data.files import MAX_BYTES
from ..models.errors import InputError
from . import workers

ADDRESS, FIRST_PORT = "127.0.0.1", 8501
OPTIONS = {
    "server.address": ADDRESS,
    "server.allowedHosts": [ADDRESS, "localhost"],  # against DNS rebinding
    "server.enableCORS": True,
    "server.corsAllowedOrigins": [],
    "server.enableXsrfProtection": True,
    "server.enableAgentApi": False,
    "server.enableStaticServing": False,
    "server.baseUrlPath": "",
    "server.headless": True,  # which also means no prompt for an e-mail address
    "server.fileWatcherType": "none",
    "server.maxUploadSize": MAX_BYTES // 2**20,
    "server.disconnectedSessionTTL": 3600,  # a laptop's nap should not lose what was entered
    "browser.serverAddress": ADDRESS,
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",  # no Deploy button
    "client.showErrorDetails": "none",
    "client.showErrorLinks": "false",
    "client.disableDataExport": True,  # a table's own CSV would not guard names that look like formulas
    "global.developmentMode": False,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
    "theme.font": "sans-serif",
}
"""These override any configuration of Streamlit that the user has."""


def serve(port: int | None, opens_browser: bool, tell: Callable[[str], object]) -> None:
    """Serve the page until Ctrl-C. Without a `port`, it takes the first that is free from 8501 on."""
    if find_spec("streamlit") is None:
        raise InputError(
            "The page needs Streamlit, which is not installed. In lotship's folder, run: "
            'pip install ".[app]" (or make app).'
        )
    from streamlit import net_util
    from streamlit.web import bootstrap

    # No option stops Streamlit from asking the internet for this machine's address when another site calls.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    port = _free_port(port)
    options = OPTIONS | {"server.port": port, "browser.serverPort": port}
    threading.Thread(target=_announce, args=(port, opens_browser, tell), daemon=True).start()
    bootstrap.load_config_options(options)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _hang_up)
    with workers.standing_by():
        bootstrap.run(str(Path(__file__).with_name("script.py")), False, [], options)


def _hang_up(*_: object) -> None:
    """The terminal has closed. End as Streamlit does on SIGTERM, which prints, so that no upload is left."""
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    signal.raise_signal(signal.SIGTERM)


def _free_port(wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 2**16:
        raise InputError(f"--port is {wanted}. Give a number from 1 to 65535, such as {FIRST_PORT}.")
    ports = [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + 100)
    for port in ports:
        with suppress(OSError), socket.create_server((ADDRESS, port)):
            return port
    raise InputError(f"Port {ports[0]} is in use, or not open to you. Give another with --port.")


def _announce(port: int, opens_browser: bool, tell: Callable[[str], object]) -> None:
    """Once the page answers, say where it is."""
    while True:
        with suppress(OSError), socket.create_connection((ADDRESS, port)):
            break
        time.sleep(0.1)
    tell(f"The page is at http://{ADDRESS}:{port}, for this machine only. Ctrl-C stops it.")
    if opens_browser:
        webbrowser.open(f"http://{ADDRESS}:{port}")
