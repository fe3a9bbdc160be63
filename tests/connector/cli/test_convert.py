import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from connector.cli.convert import command
from tests.support.saved import ROWS, as_csv
from tests.support.shared import shared

NAMES = ["Peñasco", "Dry Gulch", "Alder"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fires.csv").write_bytes(as_csv().encode())


def convert(*arguments, input=None):
    return CliRunner().invoke(command, list(map(str, arguments)), input=input, catch_exceptions=False)


def forms(result):
    return [json.loads(line) for line in result.stdout_bytes.splitlines()]


def names(result):
    return [form["incident_name"] for form in forms(result)]


def test_files_and_standard_input_in_order():
    result = convert("fires.csv", "-", input='{"incident_name": "Piped"}')
    assert (result.exit_code, names(result), result.stderr) == (0, [*NAMES, "Piped"], "")
    assert forms(result)[0]["schema"] == "ics209/1"


def test_a_rejected_record_is_exit_1_and_the_rest_is_converted():
    result = convert("-", input='{oops\n{"incident_name": "A"}\n{"flavour": "plum"}\n')
    assert (result.exit_code, names(result)) == (1, ["A"])
    assert "standard input, record 1 (line 1): not valid JSON" in result.stderr
    assert "record 3 (line 3): no field map knows the columns 'flavour'" in result.stderr


def test_an_unreadable_file_is_exit_2_and_one_message_and_the_next_is_read():
    Path("odd.csv").write_text("flavour,scoops\n" + "plum,2\n" * 50)
    result = convert("missing.csv", "odd.csv", ".", "fires.csv")
    assert (result.exit_code, names(result)) == (2, NAMES)
    assert [line.split(":")[0] for line in result.stderr.splitlines()] == ["missing.csv", "odd.csv", "."]


def test_problems_are_summarised_and_unused_columns_named():
    result = convert("-", input="Incident Name,Size,Flavour\n" + "A,lots,plum\n" * 25)
    assert (result.exit_code, len(forms(result))) == (0, 25)
    assert result.stderr.count("size.value (column Size): left out 'lots'") == 10
    assert "15 more" in result.stderr
    assert "no rule used: Flavour" in result.stderr


def test_the_zone_and_the_map_can_be_named():
    table = "Incident Name,Discover Date,Discovery Time\nA,8/3/2026,1630\n"
    (form,) = forms(convert("-", "--map", "wfdss", "--time-zone", "America/Boise", input=table))
    assert (form["started_at"], form["report_version"]) == ("2026-08-03T16:30:00-06:00", "initial")


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--map", "irwn", "irwin"),
        ("--time-zone", "Boise", "IANA"),
        ("-o", "no/out.json", "no folder"),
        ("-o", "fires.csv", "to be read"),
    ],
)
def test_a_wrong_call_is_exit_2(option, value, words):
    result = convert("fires.csv", option, value)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize("format", ["jsonl", "json", "xml", "edxl", "csv", "xlsx", "geojson"])
def test_what_is_written_can_be_read_again(format):
    Path("signed.csv").write_bytes(
        as_csv([row | {"approved_by.name": "Example Commander"} for row in ROWS]).encode()
    )
    assert convert("signed.csv", "--to", format, "-o", "out").exit_code == 0
    assert names(convert("out")) == NAMES
    assert forms(convert("out")) == forms(convert("signed.csv"))


def test_an_earlier_result_outlives_a_failed_run():
    convert("fires.csv", "-o", "out.pdf")
    assert convert("missing.csv", "-o", "out.pdf").exit_code == 2
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("locations_oregon_history_dailyacres.csv", 884),
        ("locations_2022-07_hub.geojson", 486),
        ("perimeters_2022-07_irwin_prefix.csv", 188),
        ("perimeters_2025-01-15_attr_prefix.geojson", 8),
        ("ytd_2022_colorado_esri.json", 873),
        ("responses/empty_esri.json", 0),
    ],
)
def test_real_exports_lose_no_record(name, count):
    result = convert(shared(f"data/irwin/{name}"))
    assert (result.exit_code, len(forms(result))) == (0, count)


def test_columns_that_differ_only_in_case_stay_apart_in_the_2004_reports():
    result = convert(shared("data/reports/reports-2004.csv"))
    assert (result.exit_code, len(forms(result))) == (0, 1577)
    assert "given twice" not in result.stderr


def test_the_january_2025_twins_give_the_same_reports():
    twins = [forms(convert(shared(f"data/irwin/locations_2025-01.{kind}"))) for kind in ("csv", "geojson")]
    assert len(twins[0]) == 1340
    for pair in zip(*twins, strict=True):
        points = [[form["location"].pop(axis) for axis in ("latitude", "longitude")] for form in pair]
        assert points[0] == pytest.approx(points[1], abs=1e-4)
        for form in pair:
            form["location"].update(usng=None, utm=None)
        assert pair[0] == pair[1]
