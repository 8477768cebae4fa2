import datetime as dt
import io

import openpyxl
import pytest
import xlwt

from lossviz import LossDataError, LossDataWarning
from lossviz.datasets import preview, read_losses

ROWS = [
    ["Claims report"],
    [],
    [None, "Claim No", "Date", "Paid"],
    [None, 1001, dt.datetime(2020, 3, 4), 1.234],
    [None, 1002, dt.datetime(2020, 5, 6, 12, 30), "$2,500.50"],
    [None, "Total", None, 2501.734],
]


def xlsx(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(buffer := io.BytesIO())
    return buffer


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("claims")
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *([dated] if isinstance(cell, dt.datetime) else []))
    book.save(buffer := io.BytesIO())
    return buffer


@pytest.mark.parametrize("buffer", [xlsx(claims=ROWS), xls(ROWS)], ids=["xlsx", "xls"])
def test_known_by_content(buffer, tmp_path):
    (path := tmp_path / "claims.csv").write_bytes(buffer.getvalue())
    for column in (None, "PAID", 3):
        with pytest.warns(LossDataWarning, match=r"1 total \(row 6\)"):
            x = read_losses(path, column)
        assert x.values.tolist() == [1.234, 2500.5]
        assert list(x.dates) == [ROWS[3][2], ROWS[4][2]]
    for size in (20, 600, 3000):
        with pytest.raises(LossDataError, match="damaged"):
            read_losses(buffer.getvalue()[:size])


def test_choice_of_sheet():
    one, two = [["loss"], [5], [7]], [["paid"], [9]]
    assert preview(xlsx(Notes=[["Read me"], ["first"]], Empty=[], Fire=one)).sheet == "Fire"
    both = xlsx(Fire=one, Motor=two)
    found = preview(both)
    assert (found.problem.argument, found.problem.choices) == ("sheet", found.sheets)
    for options in ({"sheet": "motor"}, {"sheet": 1}, {"column": "paid"}):
        assert read_losses(both, **options).values.tolist() == [9]
    with pytest.raises(LossDataError, match="'Fire' and 'Motor'"):
        read_losses(both, sheet="Marine")
    hidden = xlsx(lambda book: setattr(book["Motor"], "sheet_state", "hidden"), Fire=one, Motor=two)
    assert preview(hidden).sheet == "Fire"


def test_a_stray_value_far_away_is_refused_but_stray_formatting_is_not():
    def far(attribute, value):
        return xlsx(
            lambda book: setattr(book["a"]["ZZ200000"], attribute, value), a=[["loss"], [5]]
        )

    with pytest.raises(LossDataError, match="cells from A1"):
        read_losses(far("value", 1))
    assert read_losses(far("number_format", "0.00")).values.tolist() == [5]
