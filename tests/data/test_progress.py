"""The bar of a long step."""

import io
import warnings

from lotship.data.progress import progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_bar_never_passes_its_end(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr("tqdm.std.time", iter(range(1000)).__next__)  # a second passes at every look
    with warnings.catch_warnings(action="error"), progress_bar("Work", 30_000, wanted=True) as advance:
        advance(20_000)
        advance(10_000.01)
    assert "100%" in terminal.getvalue() and "-00:00" not in terminal.getvalue()
