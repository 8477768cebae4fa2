import codecs
import gzip
import io
import pickle
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossviz import LossDataError, LossDataWarning
from lossviz.datasets import AmbiguousDataError, preview, read_losses
from lossviz.datasets.reader import limits
from tests.datasets.forms import random_file

pytestmark = pytest.mark.filterwarnings("error::lossviz.LossDataWarning")

CLEAN = "id,town,loss\n1,Zürich,1234.5\n2,Malmö,87.25\n3,Paris,1500000\n"
VALUES = [1234.5, 87.25, 1500000]


def values(source, **options):
    return read_losses(source, **options).values.tolist()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


@pytest.mark.parametrize("block", range(4))
def test_mixed_forms_give_the_clean_losses_or_a_question(block):
    asked = 0
    for seed in range(150 * block, 150 * (block + 1)):
        data, amounts, days, _ = random_file(seed)
        found = preview(data)
        if isinstance(found.problem, AmbiguousDataError):
            asked += 1
            continue
        assert found.problem is None, seed
        assert found.losses.values.tolist() == amounts, seed
        dates = found.losses.dates
        assert (None if dates is None else list(dates.date)) == days, seed
    assert asked <= 3


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
        ),
        CLEAN.encode().replace("ö".encode(), b"\xf6"),
        codecs.BOM_UTF16_BE + CLEAN.replace(",", "\t").encode("utf-16-be"),
        gzip.compress(CLEAN.encode()),
        zipped(claims=CLEAN),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        f"```csv\n{CLEAN}```\n".encode(),
    ],
    ids=range(12),
)
def test_encodings_and_wrappers(data):
    assert values(data) == VALUES


def test_other_scripts_keep_their_column_names():
    text = "Город;Сумма убытка\nМосква;10,5\nСанкт-Петербург;7\nНижний Новгород;3\n"
    assert values(text.encode("cp1251"), column="сумма убытка") == [10.5, 7, 3]
    assert values("a;Škoda č\n1;5\n".encode("cp1250"), column="škoda č", encoding="cp1250") == [5]


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "my claims.xls"
    path.write_text(CLEAN, encoding="utf-8")
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in (
            path,
            str(path),
            binary,
            text,
            io.BytesIO(CLEAN.encode()),
            io.StringIO(CLEAN),
        ):
            assert values(source) == values(source) == VALUES
    assert read_losses(path).name == "my claims: loss"
    assert values("120, 450, 900") == [120, 450, 900]


@pytest.mark.parametrize(
    ("cell", "amount"),
    [
        ("$1,234", 1234),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("1\u202f234,5 kr.", 1234.5),
        ("EUR 1.234,-", 1234),
        ("CHF 1’234.50", 1234.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.1K", 1100),
        ("£2.5m", 2.5e6),
        ("1,5 Mio. €", 1.5e6),
        ("$1.2B", 1.2e9),
        ("1.234e3", 1234),
        ("１２３４．５", 1234.5),
        ('="120"', 120),
        ("5000000000", 5e9),
        ("0.30000000000000004", 0.1 + 0.2),
    ],
)
def test_amounts(cell, amount):
    assert values(f"id\tloss\n1\t{cell}\n2\t7") == [amount, 7]


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1.7e308", "12%", "1_000", "10-20", "1,23,4", "5¹", "<500", "A12"]
)
def test_what_is_not_an_amount(cell):
    with pytest.warns(LossDataWarning, match=r"1 text \(row 3"):
        assert values(f"id\tloss\n1\t5\n2\t{cell}\n3\t7") == [5, 7]


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-03-25", "2020/3/25", "25/03/2020", "3/25/20", "25.03.20", "20200325", "200325"),
        *("25-MAR-20", "March 25th, 2020", "Wed, 25 Mar 2020", "25. März 2020", "25 mars 2020"),
        *(
            "43915",
            "2020年3月25日",
            "2020-03-25T23:30:00-05:00",
            "3/25/2020 11:30 PM",
            "1585137600",
        ),
    ],
)
def test_dates(cell):
    assert str(read_losses(f"Date;Loss\n{cell};5").dates[0].date()) == "2020-03-25"


def test_times_and_whole_years():
    assert read_losses("date,loss\n3/25/2020 11:30 PM,5").dates[0].hour == 23
    assert read_losses("year,loss\n2019,5\n2020,9", date="year").years == 2
    assert read_losses("date,loss\n201912,5\n202002,9").counts().tolist() == [1, 0, 1]


def test_a_bad_date_keeps_its_loss():
    with pytest.warns(LossDataWarning, match="without a date: 1 of 2.*row 3"):
        x = read_losses("date,loss\n2020-02-20,5\n2020-02-31,7")
    assert x.values.tolist() == [5, 7]
    assert x.dates.isna().tolist() == [False, True]


@pytest.mark.parametrize(
    "text",
    [
        "5.5\n7\n",
        "5,5\n7,0\n",
        "# Source: head office\n5.5\n7\n",
        "loss,\n5.5,\n7,\n",
        "Loss, EUR\n5,5\n7,0\n",
        ",loss\n0,5.5\n1,7",
        "Loss year,Claim number,Loss ratio,Loss (no VAT)\n2019,771,0.5,5.5\n2020,93,0.7,7",
        "2019 5.5\n2020 7",
        "20200315,1,5.5\n20200401,2,7",
        "premium,Amount paid to date\n1,5.5\n9,7",
        "| id | loss |\n|---|---|\n| 1 | 5.5 |\n| 2 | 7 |",
        '"loss" "town"\n"1" 5.5 "a"\n"2" 7 "b"',
        "   loss town\n0   5.5    a\n1   7.0    b",
        "Claim id   Claim amount   Town\n1   5.5   New York\n2   7   Oslo",
        "Exported,2024-01-05\nRows,2\n\ntown,loss\na,5.5\nb,7",
        'loss,address\n5.5,"Flat 1\n12, Main St"\n7,b',
        'id,note,loss\n1,"Big fire,5.5\n2,12",7',
        'id,note,loss\n1,"Big fire,5.5\n2,ok,7',
        "type,loss\nTotal loss,5.5\nMax,7",
    ],
)
def test_layouts(text):
    assert values(text) == [5.5, 7]


@pytest.mark.parametrize(
    ("text", "argument", "answers"),
    [
        ("1,234\n", "decimal", {".": [1234], ",": [1.234]}),
        ("id;loss\n1;1.234\n2;950", "decimal", {".": [1.234, 950], ",": [1234, 950]}),
        ("paid,incurred\n10,15\n20,24", "column", {"paid": [10, 20], "incurred": [15, 24]}),
        ("Amount,Amount\n5,1\n7,9", "column", {0: [5, 7], 1: [1, 9]}),
        ("region,2019,2020\nN,5,6\nS,7,9", "column", {"2019": [5, 7], "2020": [6, 9]}),
        ("id,premium\n1,5\n2,7", "column", {"premium": [5, 7]}),
        ("100 200 300", "delimiter", {"": [100200300], " ": [100, 200, 300]}),
        ("date,loss\n03/04/2020,5", "date_order", {"dmy": [5], "mdy": [5]}),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(text, argument, answers):
    with pytest.raises(AmbiguousDataError, match=f"{argument}=") as caught:
        read_losses(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.argument, error.choices) == (argument, tuple(answers))
    for choice, expected in answers.items():
        assert values(text, **{argument: choice}) == expected


def test_tabs_outrank_the_spaces_inside_amounts():
    text = "Report 2020\n\nLoss Date\tloss\n06/19/2021\t45 307,28\n03/25/2020\t7 069,19"
    assert values(text) == [45307.28, 7069.19]


def test_date_order():
    text = "date,loss\n03/04/2020,5\n"
    assert [read_losses(text, date_order=o).dates[0].month for o in ("dmy", "mdy")] == [4, 3]
    assert read_losses(text, date=False).dates is None
    assert read_losses(text + "01/02/2020,5\n" * 900 + "13/04/2020,5").dates[0].month == 4
    assert preview("date,loss\n13/04/2020,5\n04/13/2020,7").problem.argument == "date_order"


def test_evidence_far_down_the_file_counts():
    text = "id;loss\n" + "1;1,234\n" * 900
    assert values(text + "2;0,5")[0] == 1.234
    assert values(text + "2;0.5")[0] == 1234
    assert "row 903" in str(preview(text + "2;0.5\n3;0,5").problem)


def test_rows_left_out_are_counted_by_reason():
    text = "Claims\n\nid,loss\n1,10\n2,\n3,open\n4,-5\n5,(7)\n\n6,0\n7,a,b\n8,30\nTotal,28\n\n"
    with pytest.warns(LossDataWarning) as caught:
        x = read_losses(text)
    account = (
        "Left out 7 of 10 rows: 1 blank (row 5); 1 text (row 6, such as 'open'); 2 negative "
        "(rows 7 and 8); 1 total (row 13); 1 with too many or too few cells (row 11); "
        "1 empty (row 9)."
    )
    assert x.values.tolist() == [10, 0, 30]
    assert [str(warning.message) for warning in caught] == [account]
    assert account in x.notes
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("g,loss\na,1\na,2\na Total,3\nb,5\nb,6\nb Total,11\nGrand Total,14", [1, 2, 5, 6]),
        ("type,loss\nTotal loss,500\nTheft,20\nTotal,520", [500, 20]),
        ("type,loss\nTotal,520\nFire,500\nTheft,20", [500, 20]),
        ("id,loss\n1,5\n2,8\nSum,13\nAverage,6.5", [5, 8]),
        ("date,loss\n2020-01-01,5\n2020-01-02,7\n,12", [5, 7]),
        ("loss\n10.5\n25\n40\n75.5", [10.5, 25, 40]),
    ],
)
def test_totals(text, kept):
    with pytest.warns(LossDataWarning, match=r"\d total \(row"):
        assert values(text) == kept


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n3\n6", "sum of the others. It was kept"),
        ("loss\n$10\n€20", "several currencies"),
        ("loss,currency\n10,USD\n20,EUR", "several currencies"),
        ("Reported,Loss date,loss\n2020-02-01,2020-01-01,5", "those of column 'Loss date'"),
        ("loss\n#DIV/0!\n5\n7", r"1 blank \(row 2"),
    ],
)
def test_doubts_are_voiced(text, message):
    with pytest.warns(LossDataWarning, match=message):
        read_losses(text)


def test_units():
    assert read_losses("loss\n€5\n7 EUR").unit == "euros"
    assert read_losses("Paid ($m)\n5\n7").unit == "million dollars"


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("", {}, "empty"),
        ("id,loss\n", {}, "no rows"),
        ("claim_id,year\n1,2019\n2,2020", {}, "No column looks like losses"),
        ("20200101\n20200305", {}, "holds dates"),
        ("loss\n-5\n-7", {}, "remove their signs"),
        ("id,loss\n1,1,234.5\n2,50", {}, "Row 2 .* comma inside an amount"),
        (CLEAN, {"column": "cost"}, "'id', 'town' and 'loss'"),
        (CLEAN, {"column": "town"}, "no losses in column 'town'"),
        (CLEAN, {"date": "loss"}, "cannot both"),
        (CLEAN, {"sheet": "a"}, "not a workbook"),
        (CLEAN, {"decimal": ";"}, "decimal must"),
        (CLEAN, {"delimiter": "ab"}, "delimiter must"),
        (CLEAN, {"date_order": "us"}, "date_order must"),
        (b"1\n", {"encoding": "nope"}, "does not fit"),
        (b"%PDF-1.7", {}, "PDF"),
        (b"<html><table>", {}, "HTML"),
        (bytes(range(256)), {}, "neither text nor"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "damaged"),
        (zipped(a="1", b="2"), {}, "2 files"),
        ("no such file.csv", {}, "no file"),
        (".", {}, "cannot be opened"),
        ([1, 2], {}, "Losses"),
    ],
    ids=range(22),
)
def test_refusals_name_the_cause(source, options, message):
    with pytest.raises(LossDataError, match=message):
        read_losses(source, **options)


def test_limits_hold_after_decompression(monkeypatch):
    with pytest.raises(LossDataError, match="10,000,000 rows"):
        read_losses(gzip.compress(b"1\n" * 10_000_002, 1))
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert values(CLEAN) == VALUES
    with pytest.raises(LossDataError, match="3 rows"):
        read_losses("1\r" * 9)
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    for data in (b"1" * 2000, gzip.compress(b"1" * 2000), zipped(a="1" * 2000)):
        with pytest.raises(LossDataError, match="1,000 bytes"):
            read_losses(data)


def test_preview_lists_the_choices_although_it_cannot_read():
    found = preview("id,date,paid,incurred\n1,2020-01-01,10,15\n2,2020-01-02,200,240")
    assert found.losses is None
    assert found.columns == ("id", "date", "paid", "incurred")
    assert (found.loss_columns, found.date_columns) == (("paid", "incurred"), ("date",))
    assert found.head["paid"].tolist() == ["10", "200"]


PIECES = [
    *'0123456789,,;;\t ."\n\n\r-/:$KM()|#²',
    "loss",
    "date",
    "Total",
    "2020",
    "1,234",
    "Jan",
    "\0",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode) | st.binary())
def test_nothing_crashes(data):
    found = preview(data)
    assert (found.losses is None) != (found.problem is None)
    if found.losses is not None:
        assert len(found.losses) and (found.losses.values >= 0).all()
