"""A file that is refused is refused for its true cause, with true figures."""

import gzip
import io
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lotship
from lotship.data.readers import delimited, parquet

HEADER = "part;demand;production_rate;setup_cost;shipment_cost;vendor_holding_cost;buyer_holding_cost\n"
ROW = "A;1000;3200;400;25;4;5\n"


def zipped(name, text):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return packed.getvalue()


REFUSED = {
    "a long cell": (
        HEADER + ROW + "x" * 140_000 + ROW,
        "row 3, column 1: the cell has 140,001 char.*Shorten",
    ),
    "a long quoted cell": (
        HEADER + f'"A\nB";1\nC;"{"x;" * 70_000}"',
        "row 3, column 2: the cell has 140,000",
    ),
    "an open quote": (HEADER + ROW + 'B;"5\n' + ROW, "row 3, column 2: a quote is never closed"),
    "an open quote in a long file": (HEADER + 'B;"5\n' + ROW * 9000, "row 2, column 2: a quote is never"),
    "two stray quotes": (HEADER + '"B\n' + ROW * 9000 + 'C"\n', "row 2, column 1.*span 9,002 lines"),
    "a late header": ("A note\n" * 149 + HEADER + ROW, "header in row 150.*first 100 rows"),
    "a late header under a title": ("Demand\n" + "\n" * 99 + HEADER + ROW, "header in row 101"),
    "no header": (ROW * 200, "no header row in its first 100 rows"),
    "nothing": ("\n;;\n", "is empty"),
    "gzip": (gzip.compress((HEADER + ROW).encode()), "is compressed"),
    "zip": (zipped("parts.csv", HEADER + ROW), "ZIP archive of parts.csv"),
    "a stray NUL": (HEADER + ROW + "\0" + ROW, "NUL character in line 3"),
    "pdf": ("%PDF-1.7\n", "is a PDF"),
    "cut short": ((HEADER + ROW).encode("utf-16")[:-1], "marked as UTF-16.*cut short"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_table_that_is_refused(case, tmp_path):
    content, message = REFUSED[case]
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(lotship.InputError, match=message):
        lotship.read_table(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n" + HEADER + ROW * 777, "holds 777 rows; the limit is 500. Split"),
        (HEADER + (ROW + "\n") * 400, "holds 800 rows.*Delete the 400 that are empty"),
    ],
    ids=["parts", "empty rows"],
)
@pytest.mark.filterwarnings("error")
def test_too_many_rows_are_counted_truly(text, message, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "MAX_ROWS", 500)
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(lotship.InputError, match=message):
        lotship.read_table(path)
    path.write_text(HEADER + ('"A\nB"' + ROW[1:]) * 400)
    assert len(lotship.read_table(path)) == 400


@pytest.mark.parametrize("cells", [["ZZ1048576"], ["XFD1048576"], ["ZZ1", "A1048576"]], ids=" ".join)
def test_a_stray_cell_is_named_and_spoils_only_its_sheet(cells, tmp_path):
    book = openpyxl.Workbook()
    for line in (HEADER, ROW):
        book.active.append(line.strip().split(";"))
    notes = book.create_sheet("Notes")
    for cell in cells:
        notes[cell] = "x"
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(lotship.InputError, match=f"'Notes' is filled as far as {' and '.join(cells)},"):
        lotship.read_table(path)
    assert len(lotship.read_table(path, sheet="Sheet")) == 1


def test_a_stray_cell_in_an_ods_file_is_named(tmp_path):
    names = ("office", "table", "text")
    spaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)
    cell = '<table:table-cell office:value-type="string"><text:p>demand</text:p></table:table-cell>'
    gap = '<table:table-cell table:number-columns-repeated="701"/>'
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'.format
    table = f'<table:table table:name="a">{row(1, cell)}{row(1048574, gap)}{row(1, gap + cell)}</table:table>'
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr("content.xml", f"<office:body {spaces}>{table}</office:body>")
    with pytest.raises(lotship.InputError, match="'a' is filled as far as row 1,048,576 and column 702"):
        lotship.read_table(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('/* a\nb */\n{"demand": 10%}', "line 3.*10%"),
        ('{"demand": 1, "demand": 2}', "given twice. Give it once.$"),
        (" ", "is empty"),
        ('{"demand": 1} /* ', "not valid JSON"),
    ],
)
def test_json_that_is_refused(text, message, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(lotship.InputError, match=message):
        lotship.read_problem(tmp_path / "a.json")


def test_a_field_far_down_a_sheet_of_names_and_values_is_read(tmp_path):
    pairs = "".join(
        f"{name},{value}\n" for name, value in zip(HEADER[:-1].split(";"), ROW[:-1].split(";"), strict=True)
    )
    (tmp_path / "a.csv").write_text(pairs + "\n" * 300 + "defect_rate,0.04\n")
    assert lotship.read_problem(tmp_path / "a.csv").defect_rate == 0.04


TEXT = "x" * 1000
DELTA = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
PACKED = {
    "dictionary": lambda count: ({"a": [TEXT] * count}, {}),
    "row groups": lambda count: ({"a": [TEXT] * count}, {"row_group_size": 100}),
    "categories": lambda count: ({"a": pa.array([TEXT] * count).dictionary_encode()}, {}),
    "large text": lambda count: ({"a": pa.array([TEXT] * count, pa.large_string())}, {}),
    "plain": lambda count: ({"a": [TEXT] * count}, {"use_dictionary": False}),
    "shared prefixes": lambda count: ({"a": [TEXT] * count}, DELTA),
    "fixed length": lambda count: ({"a": pa.array([TEXT.encode()] * count, pa.binary(1000))}, {}),
    "runs": lambda count: ({"a": [1.5] * 125 * count}, {}),
    "many columns": lambda count: ({f"c{place}": [1.5] * count for place in range(125)}, {}),
    "one long list": lambda count: ({"a": [[1.5] * 125 * count]}, {}),
    "a list of texts": lambda count: ({"a": [[TEXT] * count]}, {}),
    "a list of shared prefixes": lambda count: ({"a": [[TEXT] * count]}, DELTA),
    "records": lambda count: ({"a": [{"b": 1, "c": {"d": TEXT}}, None] * count}, {}),
    "maps": lambda count: ({"a": pa.array([[("b", TEXT)]] * count, pa.map_(pa.string(), pa.string()))}, {}),
}
"""For each way of packing, the columns and options of a file that unpacks to some thousands of bytes."""


@pytest.mark.parametrize("way", PACKED)
def test_parquet_is_measured_before_it_is_read(way, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "MAX_BYTES", 1_000_000)
    for name, count in (("under", 200 if way == "a list of shared prefixes" else 600), ("over", 1100)):
        columns, options = PACKED[way](count)
        pq.write_table(pa.table(columns), tmp_path / f"{name}.parquet", **options)
    assert (
        len(lotship.read_table(tmp_path / "under.parquet"))
        == pq.read_table(tmp_path / "under.parquet").num_rows
    )
    monkeypatch.delattr(pq.ParquetFile, "read")
    with pytest.raises(lotship.InputError, match="unpack.*limit.*1,000,000"):
        lotship.read_table(tmp_path / "over.parquet")


def test_parquet_under_another_name_is_read(tmp_path):
    pq.write_table(pa.table({"demand": [1000]}), tmp_path / "part-0000")
    assert list(lotship.read_table(tmp_path / "part-0000").demand) == [1000]
