"""The whole jobs run without a command line: they print nothing, and return their own messages."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, fields

import pandas as pd
import pytest

import lotship
from lotship.app.work.wording import as_control
from lotship.data.options import HistoryKeywords, RecordOptions
from lotship.jobs.batch import run_batch
from lotship.jobs.declared_flags import as_flag
from lotship.jobs.flags import FileKeywords, Flags
from lotship.jobs.messages import Messages
from lotship.jobs.request import Request
from lotship.jobs.settings import read_settings, write_settings
from lotship.models.options import declared
from lotship.solvers.options import TableOptions

PARTS = "Part,Usage,P,Av,F,hv,hb\nGear,1000,3200,400,25,4,5\n"
FLAGS = {"column": ["Usage=demand"], "policy": ["equal"], "pack_size": "1", "best_only": True}


@pytest.mark.filterwarnings("error")
def test_a_batch_returns_its_plans_and_messages_and_prints_nothing(tmp_path, capsys):
    (tmp_path / "parts.csv").write_text(PARTS + "Total,1000,,,,,\n")
    write_settings(tmp_path / "plant.toml", FLAGS)
    assert read_settings(tmp_path / "plant.toml") == FLAGS
    request = Flags(FLAGS | {"output": tmp_path / "plans.xlsx"}).request(tmp_path / "parts.csv")
    planned = run_batch(request)
    assert planned.table.cost.round().tolist() == [1903] and not planned.failed
    assert ["row 3 is a total" in text for text in planned.messages.warnings] == [True]
    assert "Read 'Usage' as demand, in units per year." in planned.messages.all
    assert pd.read_excel(tmp_path / "plans.xlsx", engine="calamine").n.tolist() == [5]
    assert capsys.readouterr() == ("", "")


def test_jobs_that_run_at_once_keep_their_warnings_apart(tmp_path):
    both_are_reading = threading.Barrier(2, timeout=60)

    def job(name):
        (tmp_path / name).write_text(PARTS.replace("Usage", "D") + "Total,1000,,,,,\n")
        messages = Messages(lambda message: both_are_reading.wait())
        return run_batch(Request(file=tmp_path / name), messages=messages).messages.warnings

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(job, ["first.csv", "second.csv"])
    assert len(first) == len(second) == 1 and "first.csv" in first[0] and "second.csv" in second[0]


@pytest.mark.parametrize(
    ("keywords", "kind"), [(FileKeywords, TableOptions), (HistoryKeywords, RecordOptions)]
)
def test_every_keyword_has_a_field_in_the_frozen_options(keywords, kind):
    assert declared(keywords).keys() <= {field.name for field in fields(kind)}
    with pytest.raises(FrozenInstanceError):
        kind().decimal = ","
    with pytest.raises(lotship.InputError, match="decimal is ';'"):
        kind.of({"decimal": ";"}, keywords)


def test_a_cure_is_data_and_is_worded_for_whoever_reads_it(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "Part,D,P,Av,F,hv,Buyer holding cost (%)\nGear,1000,3200,400,25,4,0.2\n"
    )
    header = "Buyer holding cost (%)"
    for wording, words in (
        (as_flag, f'--column "{header}=buyer_holding_cost (fraction)"'),
        (as_control, f"'{header}' for “Buyer's holding cost” with the unit “fraction”"),
    ):
        request = Request(file=tmp_path / "parts.csv", values=[("unit_cost", 9)])
        (warning,) = pickle.loads(
            pickle.dumps(run_batch(request, messages=Messages(None, wording)).messages.warnings)
        )
        assert words in warning and warning.kind == "warning"
        assert warning.cures == (("columns", {header: "buyer_holding_cost (fraction)"}),)
    with pytest.warns(lotship.LotshipWarning, match=r"columns=\{'Buyer.*': 'buyer_holding_cost \(fraction"):
        lotship.read_table(tmp_path / "parts.csv")
    with pytest.raises(lotship.InputError) as caught:
        lotship.example().replace(production_rate=1)
    assert caught.value.field == "production_rate"
