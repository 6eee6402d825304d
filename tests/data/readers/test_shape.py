"""A table is found by its shape, in any language."""

import pytest

import lotship
from lotship.data.options import ReadOptions
from lotship.data.readers.table import read_raw
from lotship.data.records.locate import raw_records

HEADERS = [
    "Référence;Échéance;Reste;Prix (€, HT)",
    "Artículo;Vencimiento;Pendiente;Precio",
    "Indeks;Dzień;Ilość;Cena",
    "MATNR;EINDT;OBMNG;NETPR",
]
TITLES = [
    "",
    "Date: 24.12.2026",
    "Date;24.12.2026;;",
    "Date:;24.12.2026;Page:;1",
    "Stock, usine Nord, 2026|;;;",
]


@pytest.mark.parametrize("read", [read_raw, raw_records])
@pytest.mark.parametrize("title", TITLES)
@pytest.mark.parametrize("header", HEADERS)
def test_the_delimiter_and_the_header_need_no_known_word(header, title, read, tmp_path):
    rows = ["AX-1;05.01.2027;1,5;12,25", "F;12.01.2027;200,0;0,8"]
    (tmp_path / "t.csv").write_text("\n".join([*title.split("|"), header, *rows]), "utf-8")
    table = read(tmp_path / "t.csv", ReadOptions())
    assert [list(table), *table.to_numpy().tolist()] == [line.split(";") for line in [header, *rows]]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Shelf,Quantity|AX-1,A,250|BX-2,F,120|CX-3,B,40",
        "Item,buyer_stock|AX-1,250",
        "Item,Shelf|AX-1,A|BX-2,F|CX-3,D",
        "Item,Tags,Weight|AX-1,a;b;c;d,1|BX-2,a;b;c;d,2",
        "Item|AX-1|BX-2",
    ],
)
def test_a_table_of_parts_needs_no_steady_field(text, tmp_path):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"))
    table = read_raw(tmp_path / "t.csv", ReadOptions())
    assert [list(table), *table.to_numpy().tolist()] == [line.split(",") for line in text.split("|")]


def test_the_delimiter_and_the_header_s_row_can_be_named(tmp_path):
    (file := tmp_path / "parts.txt").write_text("Werk~Nord~Lager\n\nP~1~2\nA~100~20%\nB~300~25%\n")
    columns = {"1": "demand", "2": "holding_cost"}
    table = lotship.read_table(file, delimiter="~", header_row=3, columns=columns, keep=["P"])
    assert table.demand.tolist() == [100, 300]
    others = {"unit_cost": 10, "production_rate": 900, "setup_cost": 50, "shipment_cost": 5}
    costs = lotship.solve_table(table, "equal", defaults=others, columns=columns).cost
    by_hand = table[["demand"]].assign(vendor_holding_cost=[2, 2.5], buyer_holding_cost=[2, 2.5])
    assert costs.tolist() == pytest.approx(
        lotship.solve_table(by_hand, "equal", defaults=others).cost.tolist()
    )
    with pytest.raises(lotship.InputError, match="nothing in row 2"):
        lotship.read_table(file, header_row=2)
