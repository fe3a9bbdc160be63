import csv
import io
import json
from datetime import date

import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from mappings.formats import Rendition, render, render_many, render_table
from tests.support.forms import complete_report

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1+1", "  =1+1", "\r=1+1", "＝1+1"]


def table(format, values, heading="Value"):
    return render_table(format, {"value": heading}, [{"value": value} for value in values], "a/b: list").body


def csv_rows(body):
    return list(csv.reader(io.StringIO(body.decode("utf-8-sig"), newline="")))


def sheet_rows(body):
    return CalamineWorkbook.from_filelike(io.BytesIO(body)).get_sheet_by_index(0).to_python()


def test_a_csv_cell_never_becomes_a_formula_and_a_negative_number_stays_one():
    rows = csv_rows(table("csv", [*FORMULAS, -115.5, "a;=1+1"], heading="=A1"))
    assert [cell for (cell,) in rows] == ["'=A1", *(f"'{text}" for text in FORMULAS), "-115.5", "a;=1+1"]


def test_an_xlsx_cell_never_becomes_a_formula():
    body = table("xlsx", [*FORMULAS, "#REF!", -115.5], heading="=A1")
    cells = [cell for (cell,) in load_workbook(io.BytesIO(body)).active.iter_rows()]
    assert [cell.data_type for cell in cells] == ["s"] * (len(FORMULAS) + 2) + ["n"]
    assert sheet_rows(body)[1] == ["=1+1"]


def test_xlsx_keeps_control_characters_and_text_longer_than_a_cell():
    long = "0123456789" * 6553
    rows = sheet_rows(table("xlsx", [long, "a\x0bb _x000D_"]))
    assert rows[0] == ["Value", "Value (part 2)"]
    assert "".join(rows[1]) == long
    assert rows[2][0] == "a\x0bb _x000D_"


def test_csv_is_marked_as_utf8_only_where_it_matters():
    assert table("csv", ["plain"]).startswith(b"Value")
    assert table("csv", ["Kāʻu"]).startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize(("format", "read"), [("csv", csv_rows), ("xlsx", sheet_rows)])
def test_a_list_of_reports_has_a_column_for_each_field_in_use(format, read):
    reports = [
        Rendition(complete_report()),
        Rendition({"incident_number": "0042", "remarks": "x"}, withheld=True),
    ]
    headings, *rows = read(render_many(format, reports).body)
    first, second = (dict(zip(headings, row, strict=True)) for row in rows)
    assert float(first["location.longitude"]) == -115.66
    assert json.loads(first["resources"]) == complete_report()["resources"]
    assert first["fuel_models"] == "10; 5"
    assert (second["incident_number"], second["remarks"], second["size.value"]) == ("0042", "x", "")
    assert second["withheld"] and not first["withheld"]


def test_geojson_keeps_a_row_that_has_no_possible_point():
    points = [(44.0, -115.5), (None, None), (-115.5, 44.0), (0, 0)]
    rows = [{"day": date(2026, 7, 1), "latitude": y, "longitude": x} for y, x in points]
    features = json.loads(render_table("geojson", {"day": "Day"}, rows, "x").body)["features"]
    assert [feature["geometry"] for feature in features] == [
        {"type": "Point", "coordinates": [-115.5, 44.0]},
        *[None] * 3,
    ]
    assert features[0]["properties"] == {"day": "2026-07-01"}
    (report,) = json.loads(render("geojson", Rendition(complete_report())).body)["features"]
    assert report["geometry"]["coordinates"] == [-115.66, 44.04]


def test_a_text_table_lines_up_its_figures():
    rows = [{"name": "Juniper\nBench\x1b", "acres": 12500}, {"name": "Ash", "acres": None}, {"acres": 0.5}]
    assert render_table("text", {"name": "Name", "acres": "Acres"}, rows, "x").body.decode().splitlines() == [
        "Name            Acres",
        "-------------  ------",
        "Juniper Bench  12,500",
        "Ash",
        "                  0.5",
    ]


@pytest.mark.parametrize(("format", "read"), [("csv", csv_rows), ("xlsx", sheet_rows)])
def test_an_empty_list_still_has_its_headings(format, read):
    assert read(table(format, [])) == [["Value"]]


def test_an_unknown_format_names_the_known_ones():
    with pytest.raises(ValueError, match="choose from csv, xlsx"):
        table("pdf", [])
