"""The Chromium that the tests drive. `.ci/run` sets LOTSHIP_NEEDS_BROWSER, so that none is skipped there."""

import os
import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("LOTSHIP_NEEDS_BROWSER")), reason="Chromium is not on the PATH"
)
