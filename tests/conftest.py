import matplotlib
import pytest

from lotship.cli import main

matplotlib.use("agg")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder. Returns its exit status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command
