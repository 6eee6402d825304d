"""The page's worker processes: progress, stopping, failures, and what they leave behind."""

import gc
import os
import tempfile
import time
from pathlib import Path

import pytest
from plants import EXAMPLES

from lotship.app import server, tasks, workers
from lotship.app.workers import Run, Task
from lotship.data.progress import progress_bar


@pytest.fixture(autouse=True)
def uploads(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def wait_until(is_so):
    while not is_so():
        time.sleep(0.02)


def crash(messages):
    os._exit(9)


def never_end(messages):
    with progress_bar("Waiting", 2) as advance:
        advance(1)
        time.sleep(600)


@pytest.mark.slow
def test_a_stopped_schedule_keeps_its_best_plan(uploads):
    files = {name: (EXAMPLES / f"large-{name}").read_bytes() for name in ("parts.csv", "forecast.csv")}
    given = {"forecast": "forecast.csv", "time_unit": "week", "start": "2027-01-04", "line": "line"}
    run = Run(
        Task(tasks.plan_schedule, ("parts.csv", given | {"truck_cost": "480", "solver": "highs"}), files)
    )
    wait_until(lambda: run.progress[0] == "Scheduling" or run.wait(0))
    run.stop()
    schedule, workbook = run.wait().value
    assert "interrupted" in schedule.note and len(schedule.parts) == 20 and workbook.startswith(b"PK")
    assert list(uploads.iterdir()) == []


@pytest.mark.slow
def test_a_task_that_nobody_wants_is_ended_and_its_files_go(uploads, monkeypatch):
    monkeypatch.setattr(workers, "SECONDS_TO_FINISH", 0)
    runs = [Run(Task(never_end, files={"secret.csv": b"1"}))]
    wait_until(lambda: runs[0].progress == ("Waiting", 0.5))
    assert [path.name for path in uploads.glob("*/*")] == ["secret.csv"]
    runs.clear()
    gc.collect()
    wait_until(lambda: not list(uploads.iterdir()))


@pytest.mark.slow
def test_a_worker_that_dies_is_a_message(uploads):
    assert "its process ended" in Run(Task(crash, files={"parts.csv": b"1"})).wait().error
    assert list(uploads.iterdir()) == []


def test_the_command_says_how_to_get_streamlit_or_another_port(run, monkeypatch):
    status, _, messages = run("app", "--port", "70000")
    assert status == 2 and "from 1 to 65535" in messages
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    status, _, messages = run("app")
    assert status == 2 and 'pip install ".[app]"' in messages and list(Path().iterdir()) == []
