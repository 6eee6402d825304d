"""The three views through Streamlit's AppTest, with real workers: what they show is what was planned."""

import base64
import datetime
import html
import io
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

import lotship
from lotship.app import page, workers
from lotship.app.work.wording import choice_words, in_page_words
from lotship.app.work.workspace import Upload

EXAMPLES = Path(__file__).parents[3] / "examples"
COSTS = {"vendor_holding_cost": "18%", "buyer_holding_cost": "20%"}
STEADY = "Item,demand,production_rate,setup_cost,shipment_cost"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def standing_by():
    with workers.standing_by():
        yield


class Page:
    """A tab in one view. Files are dropped before the first run, so that the example is never planned."""

    def __init__(self, view, **files):
        self.desk = page._desks[key := f"test {len(page._desks)}"] = page.Desk()
        self.app = AppTest.from_file(Path(page.__file__).with_name("script.py"), default_timeout=120)
        self.app.query_params["work"], self.view = key, view
        for role, text in files.items():
            upload = Upload(f"{role}.csv", text.encode())
            self.desk.plant.offer_parts(upload) if role == "parts" else self.desk.plant.use_files(
                role, [upload]
            )
        self.run()

    def run(self, widget=None):
        self.app._page_hash = calc_hash(self.view)  # `switch_page` takes only pages that are files
        (widget or self.app).run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def drop(self, role, name, content):
        (box,) = [one for one in self.app.file_uploader if one.key.startswith(f"{role} upload")]
        return self.run(box.upload(name, content if isinstance(content, bytes) else content.encode()))

    def type(self, prefix, **texts):
        for name, text in texts.items():
            self.app.text_input(f"{prefix} {name}").set_value(text)
        return self.run()

    def choose(self, key, option):
        return self.run(self.app.selectbox(key).select(option))

    def click(self, label):
        return self.run(next(one for one in self.app.button if label in (one.label, one.key)).click())

    def open(self, tab):
        self.desk.plant.tabs = dict.fromkeys(self.desk.plant.tabs, tab)
        return self.run()

    def download(self, what):
        (content,) = re.findall(r'atob\("(.*?)"\)', self._html(self.click(f"Download the {what}").app))
        return base64.b64decode(content)

    def text(self, kind=None, key=None):
        """The text of the page or of a container, or only that of its messages of one kind."""
        found = self._html(self.app if key is None else self.app.container(key), kind)
        return html.unescape(" ".join(re.sub(r"</?span.*?>", "", found).replace("<", " <").split()))

    def red_fields(self):
        rows = [one.key for one in self.app.container if (one.key or "").startswith("field-")]
        return {key.removeprefix("field-") for key in rows if self.text("error", key)}

    def _html(self, block, kind=None):
        return " ".join(
            one.value for one in block.get("html") if kind is None or f'class="{kind}' in one.value
        )


def sheets(workbook, *names):
    source = io.BytesIO(workbook) if isinstance(workbook, bytes) else workbook
    return [
        table.fillna("").values.tolist()
        for table in pd.read_excel(source, list(names), header=None, engine="openpyxl").values()
    ]


def cost_of(**changes):
    problem = lotship.example("perfect").replace(**changes)
    return f"{lotship.solve(problem, accounting='physical', pack_size=1).cost:,.2f} per year"


def test_one_part_counts_nothing_unsaid_and_marks_every_bad_box():
    tab = Page("part")
    assert cost_of() in tab.text("recommendation") and not re.search(
        r"[a-z]_\W?[a-z]|--[a-z]", tab.text("tip")
    )
    assert "Small, then equal" in tab.text() and "fixed_" not in tab.text()

    assert "Stock through one lot" in tab.text("title") and "Where the money goes" in tab.text("title")
    rounded = {"demand": 1250, "defect_rate": 0.05}  # whole units leave it without stock 0.001% of the time
    tab.type("one part", **{name: str(value) for name, value in rounded.items()})
    assert cost_of(**rounded) in tab.text() and not tab.text("warning") and "waits 0" not in tab.text()

    tab.type(
        "one part",
        defect_rate="",
        demand="1.200",
        setup_cost="-3",
        max_cycle_time="90",
        buyer_holding_cost="20%",
    )
    errors = tab.text("error")
    assert (
        "Write 1200, or 1.2 if" in errors and "“Set-up cost” is -3" in errors and "'90' has no unit" in errors
    )
    assert "in % of this" in errors and not tab.text("recommendation")
    assert "atob" not in tab.click("Download the report").text() and tab.app.toast

    tab.type(
        "one part", demand="20 per week", setup_cost="400", max_cycle_time="", unit_cost="25", order_cost="70"
    )
    assert (
        cost_of(demand=20 * 365 / 7, order_cost=70) in tab.text() and "1,042.86 units per year" in tab.text()
    )
    assert "Value of a unit: 25; Buyer's ordering cost: 70" in tab.text("note choices")

    assert "stock falls to 0 units" in tab.type("one part", fill_rate="98%", demand_sd="0").text()

    tab.click("Start an empty part")
    assert {one.value for one in tab.app.text_input} == {""} and not tab.text("note choices")
    fields = lotship.example("errors").to_dict()
    tab.app.selectbox("parts accounting").select("published")
    tab.type("one part", **{name: str(fields[name]) for name in fields if name not in ("name", "time_unit")})
    assert "under physical accounting, and not under published" in tab.text() and not tab.text("warning")


def test_a_list_keeps_only_the_choices_that_fit_the_next_file(run):
    export = (EXAMPLES / "export.csv").read_text("utf-8")
    tab = Page("list", parts=export)
    assert tab.red_fields() == {"production_rate", *COSTS} and not tab.text("recommendation")
    tab.app.text_input("parts hours_per_year").set_value("2.000")
    assert "Write 2000" in tab.type("value", **COSTS).text("error")
    assert "saves 9,393.47 EUR" in tab.type("parts", hours_per_year="2000").text()  # as in the tutorial

    tab.app.text_input("value buyer_holding_cost").set_value("40%")  # a click commits what was typed
    workbook = tab.download("workbook")
    assert "40,384.55" in tab.text("recommendation") and "40,384.55" in str(sheets(workbook, "Orders"))
    Path("plans.toml").write_bytes(tab.download("settings"))
    status, _, messages = run("batch", EXAMPLES / "export.csv", "--settings", "plans.toml", "-o", "own.xlsx")
    assert status == 0 and "does not take" not in messages
    assert sheets(workbook, "lotship") == sheets("own.xlsx", "lotship")

    tab.drop("parts", "next.csv", export.replace("Std cost", "Wert"))
    assert tab.red_fields() == {"unit_cost"} and "'Std cost' is not in" in tab.text("error")
    assert "40,384.55" in tab.choose("column unit_cost", "Wert").text("recommendation")

    tab.drop(
        "parts", "other.csv", f"{STEADY},Holding cost,Unit cost\nA,1000,3200,400,25,20,25\nB,-5,9,9,9,20,25"
    )
    kept, left = tab.text("note choices", "head").split("Left out")
    assert "Vendor's holding cost: 18%" in kept and "'Annual usage'" in left and "cost: 40%" in left
    tab.app.text_input("value vendor_holding_cost").set_value("")
    tab.choose("column vendor_holding_cost", "Holding cost").type("unit", buyer_holding_cost="%")
    assert cost_of(vendor_holding_cost=5)[:5] in tab.text("recommendation")
    assert "25; 25 per unit" in tab.text(key="field-unit_cost")
    assert "B, in row 3, has no plan" in tab.text("error", "head")

    with pd.ExcelWriter("two.xlsx", engine="openpyxl") as book:
        for name in ("Old", "New"):
            pd.DataFrame({"Item": ["A"], "Gone": [name]}).to_excel(book, sheet_name=name, index=False)
    assert "two.xlsx, sheet 'Old'" in tab.drop("parts", "two.xlsx", Path("two.xlsx").read_bytes()).text(
        "file"
    )


def test_an_odd_export_is_opened_on_the_page_and_records_are_fitted(run):
    rows = "\n".join(f"P{at};{100 + at};900;50;5;2;3;14" for at in range(120))
    tab = Page("list", parts=f"Werk;Nord;Halle;Ost;Gang;Regal;Fach;Ebene\n\nTeil;1;2;3;4;5;6;7\n{rows}")
    assert "<li>Teil;1;2" in tab.open("Files").text()
    tab.run(tab.app.number_input("parts header_row").set_value(3)).open("Columns")
    for header, name in enumerate([*STEADY.split(",")[1:], *COSTS, "max_cycle_time"], 1):
        tab.app.selectbox(f"column {name}").select(str(header))
    assert tab.run().red_fields() == {"max_cycle_time"} and "states no unit" in tab.text("error")
    assert "120 of 120 parts" in tab.type("unit", max_cycle_time="weeks").text()

    days = pd.date_range("2026-01-05", periods=12, freq="7D")
    tab.drop(
        "sales", "sales.csv", "part,date,quantity,Net\n" + "".join(f"P0,{day.date()},1,7\n" for day in days)
    )
    tab.open("Files").choose("sales 0 column quantity", "Net").open("Columns")
    assert "Fitted, where a part has records: 365; 101" in tab.text(key="field-demand")
    assert "['" not in tab.text("warning")
    Path("plans.toml").write_bytes(settings := tab.download("settings"))
    assert tomllib.loads(settings.decode())["sales"] == {"column": ["Net=quantity"]}
    Path("parts.csv").write_bytes(tab.desk.plant.files["parts"][0].content)
    status, _, messages = run("batch", "parts.csv", "--settings", "plans.toml", "-o", "own.csv")
    assert status == 0 and "does not take" not in messages and len(pd.read_csv("own.csv")) == 120

    assert "Rows 1 to 50 of 120" in tab.open("Plans").text() and "P119" not in tab.text().split("<table>")[1]
    assert "Rows 1 to 1 of 1" in tab.type("find", plans="p119").text()


def test_a_schedule_from_a_whole_set_of_exports_is_the_command_s(run):
    files = {"join": "suppliers", "stock": "stock", "forecast": "forecast"}
    files |= {"open_orders": "purchase-lines", "customer_orders": "sales-lines"}
    paths = {role: EXAMPLES / "exports" / f"{name}.csv" for role, name in {"parts": "items", **files}.items()}
    tab = Page("schedule", **{role: path.read_text("utf-8") for role, path in paths.items()})
    tab.app.date_input("parts start").set_value(datetime.date(2027, 1, 4))
    tab.app.number_input("parts periods").set_value(4)
    tab.app.date_input("days to close").set_value([datetime.date(2027, 1, 15)])
    before = dict(tab.click("Add to the closed days").desk.plant.flags)

    tab.drop("settings", "wrong.toml", 'closed = ["2027-01-22"]\nperiods = 9\ncolumn = ["Usage=demand"]')
    assert "Periods to plan: 9" in tab.text("note choices") and "Replaced by it" in tab.text()
    assert tab.desk.plant.flags["closed"] == ["2027-01-15", "2027-01-22"]
    assert sorted(choice_words(tab.click("remove settings").desk.plant.flags)) == sorted(choice_words(before))

    tab.drop("settings", "plant.toml", (EXAMPLES / "exports" / "plant.toml").read_bytes())
    assert "From the stock list: 1,120" in tab.text(key="field-buyer_stock")
    assert "250; 100" in tab.text(key="field-safety_stock") and "0.0191781" in tab.text(key="field-lead_time")
    workbook = tab.download("workbook")
    Path("schedule.toml").write_bytes(tab.download("settings"))
    tables = [word for role in files for word in (f"--{role.replace('_', '-')}", paths[role])]
    command = ["schedule", paths["parts"], *tables, "--start", "2027-01-04", "--settings", "schedule.toml"]
    status, _, messages = run(*command, "-o", "own.xlsx")
    assert status == 0 and "does not take" not in messages
    names = ["This week", "Runs", "Shipments", "Shortages", "Stock", "Load"]
    assert sheets(workbook, *names) == sheets("own.xlsx", *names)
    assert "Past the last period" in tab.open("Files").text() and "P-874" in tab.open("Open orders").text()
    assert "the previous schedule" in tab.drop("previous", "last.xlsx", workbook).text("tip")


def test_cures_are_tried_against_the_plan_before():
    tab = Page(
        "schedule",
        parts=f"{STEADY},vendor_holding_cost,buyer_holding_cost,buyer_stock,lead_time (days)\n"
        "A,5200,5200,50,5,1,2,100,14\nB,520,9000,50,5,1,2,90,7",
        forecast="Item,Date,Qty,Net\n" + "".join(f"A,2027-01-{day:02},100,50\n" for day in (4, 11, 18, 25)),
        open_orders="Order,Item,Date,Qty,Net\nP-1,A,19/01/2027,300,1\nP-2,B,13/01/2027,1,1\n",
    )
    tab.run(tab.app.date_input("parts start").set_value(datetime.date(2027, 1, 4)))
    assert "The largest shortage is of A: 100" in tab.text("warning")
    tab.open("Files").choose("forecast 0 column quantity", "Net")
    assert "No part is short" in tab.text() and ">300 <" in tab.open("Open orders").text()
    tab.open("Files").choose("forecast 0 column quantity", "Qty")

    def attempt(kind, **texts):
        tab.open("Try a cure").run(tab.app.radio[0].set_value(kind))
        for name, text in texts.items():
            (tab.app.selectbox if name in ("field", "part") else tab.app.text_input)(
                f"trial {name}"
            ).set_value(text)
        return tab.click("Try it")

    assert "run out of stock go from 1 to 0" in attempt("An order's date").text("tip")
    assert "Tried on the page" in str(sheets(tab.download("workbook"), "Notes"))
    assert "1 part runs out" in tab.click("Undo").text("recommendation")
    assert "from 1 to 0" in attempt("A part's value", field="buyer_stock", value="200").text("tip")
    assert "'A' could not be planned" in attempt("A part's value", field="setup_cost", value="lots").text(
        "error"
    )
    tab.click("undo 1")
    attempt("A firm row", part="B", quantity="77")
    assert re.search(r"Make.{0,30}>B<.{0,80}>77<", tab.text().replace(" <", "<"))
    attempt("A line's hours", capacity="0%").click("undo 0")
    assert tab.desk.plant.trials and "1 part runs out" in tab.text("recommendation")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "'setup_cost' of open_orders.csv gives lead_time.",
            "'setup_cost' of open_orders.csv gives “Lead time”.",
        ),
        ("It would save 5 (--delivery consignment).", "It would save 5 ('on consignment' for “Delivery”)."),
        ("Bolt--long (d=8) is short.", "Bolt--long (d=8) is short."),
        ("Say which; or `lotship template parts.csv` writes a start.", "Say which."),
    ],
)
def test_a_message_names_controls_and_leaves_the_user_s_words(message, shown):
    assert in_page_words(message) == shown


@pytest.mark.parametrize("name", ["../../a.csv", "C:\\data\\a.csv", "~a.csv", "..a.csv"])
def test_an_upload_s_name_stays_within_its_folder(name):
    assert Upload.of(name, b"").name == "a.csv"
