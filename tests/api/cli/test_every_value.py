"""Each command with every value that the help names for each of its flags."""

import json
import re
import shlex
import shutil

import pytest
from plants import EXAMPLES

from lotship.cli.parser import make_parser

ONE_PART = "--example errors"
COMMANDS = {
    "compare": f"{ONE_PART} --max-shipments 3",
    "solve": f"{ONE_PART} --max-shipments 3",
    "check": f"{ONE_PART} --max-shipments 3",
    "simulate": f"{ONE_PART} --max-shipments 3 --cycles 20",
    "coordination": f"{ONE_PART} --max-shipments 3",
    "sweep": f"{ONE_PART} --max-shipments 3 --field shipment_cost --values 20,30",
    "batch": "plant.csv --max-shipments 3 --where Part=Shaft",
    "share-trucks": "plant.csv --truck-cost 120",
    "share-lot": "buyers.csv --by Part",
    "share-budgets": "plant.csv --budget 'hours=30, per_lot=Set-up hours'",
    "schedule": "plant.csv --start 2027-01-04 --periods 2 --set buyer_stock=600 --where Part=Shaft",
    "fit": "days.csv",
}
POLICIES = ["equal", "fixed_ratio", "proportional", "geometric", "geometric_then_equal", "optimal", "paper"]
VALUES = {
    "--accounting": ["published", "moments", "physical"],
    "--delivery": ["on_call", "consignment"],
    "--solver": ["enumeration", "search", "scip", "highs"],
    "--policy": POLICIES,
    "--example": ["perfect", "base", "errors"],
    "--period": ["day", "week", "month", "quarter"],
    "--date-order": ["dmy", "mdy", "ymd"],
    "--time-unit": ["year", "quarter", "month", "week", "day"],
}
REFUSED = {
    ("batch", "highs"): "cannot solve policy 'geometric'",
    ("sweep", "highs"): "cannot solve policy 'geometric'",
    ("share-trucks", "consignment"): "shipments wait for their truck",
}
FREE_TEXT = {"--encoding", "--part"}


def flags_of(command):
    """The help of each flag of a command that takes a name."""
    (commands,) = [action.choices for action in make_parser()._actions if isinstance(action.choices, dict)]
    actions = commands[command]._actions
    return {action.option_strings[-1]: action.help for action in actions if action.metavar == "NAME"}


CASES = [
    (command, flag, value)
    for command in COMMANDS
    for flag, text in flags_of(command).items()
    if flag not in FREE_TEXT and not flag.endswith("-sheet")
    for value in VALUES[flag]
    if flag == "--time-unit" or re.search(rf"\b{value}\b", text)
]


@pytest.mark.parametrize(("command", "flag", "value"), CASES)
@pytest.mark.slow
def test_a_documented_value_gives_a_result_or_is_refused_with_the_reason(run, tmp_path, command, flag, value):
    for name in ("plant.csv", "buyers.csv"):
        shutil.copy(EXAMPLES.parent / name, tmp_path)
    days = [f"2026-{month:02}-{day:02},{day}" for month in range(1, 13) for day in (1, 2, 9, 17, 28)]
    (tmp_path / "days.csv").write_text("\n".join(["date,quantity", *days]))
    status, output, messages = run(command, *shlex.split(COMMANDS[command]), flag, value, "--json")
    if (command, value) in REFUSED:
        assert status != 0 and REFUSED[command, value] in messages
    else:
        assert status == 0 and json.loads(output), messages
