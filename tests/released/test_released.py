"""The promises to users.

`v1` holds what `program.py` gave and wrote at commit 31ee97f, `v2` the same of `second_program.py` at commit
d30f208, and `v3` that of `third_program.py` at commit a7dfaa1.
"""

import contextlib
import io
import json
import pickle
from pathlib import Path

import program
import pytest
import second_program
import third_program

import lotship

V1, V2, V3 = (Path(__file__).parent / name for name in ("v1", "v2", "v3"))
WORDING = ("error", "warning", "note")


def sizes(text):
    return [float(size) for size in text.split()]


def differences(old, new, where):
    """A later release may add keys and columns, and reword a message. All else must be as it was."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}.{key} is gone"
            elif key not in WORDING or not (value and new[key]):
                yield from differences(value, new[key], f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        if ".cost_interval" in where:  # that release had Student's t to three decimals only
            half = pytest.approx((old[1] - old[0]) / 2, rel=0.0005 / 2.093, abs=1e-9)
            old, new = [sum(old) / 2, half], [sum(new) / 2, (new[1] - new[0]) / 2]
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{place}]")
    elif isinstance(old, float) and isinstance(new, int | float):
        # A solver's gap and distance are noise below the gap of a proof.
        noise = 5e-6 if where.endswith((".gap", ".distance")) else 1e-12
        if new != pytest.approx(old, rel=1e-6, abs=noise):
            yield f"{where} was {old}, is {new}"
    elif where.endswith(".shipments") and isinstance(old, str) and isinstance(new, str):
        if sizes(new) != pytest.approx(sizes(old), rel=1e-14):  # the last bit of a float is no promise
            yield f"{where} was {old!r}, is {new!r}"
    elif old != new:
        yield f"{where} was {old!r}, is {new!r}"


def changed(part, found, folder=V1):
    recorded = json.loads((folder / "results.json").read_text("utf-8"))
    old = {key.split(": ", 1)[1]: value for key, value in recorded.items() if key.startswith(part)}
    return list(differences(old, found, part))


@pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
@pytest.mark.slow
def test_the_program_gives_and_writes_what_it_did(tmp_path):
    with contextlib.chdir(tmp_path):
        assert changed("run", program.run()) == []
    for name, value in program.stored_objects().items():
        (tmp_path / f"{name}.pickle").write_bytes(pickle.dumps(value))
    assert changed("files", program.read_back(tmp_path)) == []


def test_stored_files_open_whole():
    assert changed("files", program.read_back(V1)) == []
    plan = pickle.loads((V1 / "plan.pickle").read_bytes())
    assert "proven optimal" in str(plan) and plan.rounded(10).shipments == (40, 90, 220, 300)


@pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
@pytest.mark.slow
def test_the_second_program_gives_and_writes_what_it_did(tmp_path):
    with contextlib.chdir(tmp_path):
        assert changed("run", second_program.run(), V2) == []
    for name, value in second_program.stored_objects(tmp_path).items():
        (tmp_path / f"{name}.pickle").write_bytes(pickle.dumps(value))
    assert changed("files", second_program.read_back(tmp_path), V2) == []


def test_files_stored_by_the_second_release_open_whole():
    assert changed("files", second_program.read_back(V2), V2) == []


@pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
@pytest.mark.slow
def test_the_third_program_gives_and_writes_what_it_did(tmp_path):
    with contextlib.chdir(tmp_path):
        assert changed("run", third_program.run(), V3) == []


def test_files_stored_by_the_third_release_open_whole():
    assert changed("files", third_program.read_back(V3), V3) == []


def test_a_new_pickle_names_only_public_classes(tmp_path):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(name if module.startswith("lotship") else "Plan")
            return super().find_class(module, name)

    for name, text in second_program.INPUTS.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    objects = second_program.stored_objects(tmp_path)
    results = [value for name, value in objects.items() if name not in ("errors", "item_table")]
    for path in sorted(V2.glob("*.pickle")):  # an old result, stored again, is a new pickle too
        results += [pickle.loads(path.read_bytes())] * (path.stem not in ("errors", "item_table"))
    Recorder(io.BytesIO(pickle.dumps(results))).load()
    assert named - set(lotship.__all__) == {"Simulation", "Coordination"}


def test_a_change_is_noticed():
    old = {"cost": 100.0, "sizes": [1, 2], "error": "why", "gone": 1}
    new = {"cost": 100.001, "sizes": [1], "error": None, "added": 2}
    assert len(list(differences(old, new, ""))) == 4
