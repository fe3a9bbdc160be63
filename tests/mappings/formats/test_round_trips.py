import json

import pytest
from hypothesis import example, given, settings
from jsonschema import Draft202012Validator
from lxml import etree

from mappings.formats import Rendition, from_xml, json_schema, render, render_many, xml_schema
from mappings.ics209 import FormSchema
from scripts.write_schemas import schemas
from tests.support.forms import complete_report, every_field, forms, redact
from tests.support.shared import shared

JSON_SCHEMA = Draft202012Validator(json_schema())
XSD = etree.XMLSchema(etree.fromstring(xml_schema()))
FORM_SCHEMA = FormSchema()


def ours(content):
    return f'<ics209 xmlns="urn:ics209:1">{content}</ics209>'.encode()


def envelope(*reports):
    root = etree.fromstring(render_many("edxl", reports).body)
    return {etree.QName(child).localname: child.text for child in root}


@given(forms())
@example(every_field())
def test_json_round_trips_and_fits_its_schema(form):
    read = json.loads(render("json", Rendition(form)).body)
    JSON_SCHEMA.validate(read)
    assert FORM_SCHEMA.load(read) == read == form


@given(forms())
@example(every_field())
@example({"remarks": "a\r\nb\x1b", "extensions": {"a.b\x0b": {"deep": [1, None]}, "7": "7", "8": 8}})
def test_xml_round_trips_and_fits_its_schema(form):
    body = render("xml", Rendition(form, draft=True, report_id="r1")).body
    XSD.assertValid(etree.fromstring(body))
    # As JSON text, since 1 == 1.0 == True would hide a change of type.
    assert json.dumps(from_xml(body), sort_keys=True) == json.dumps([form], sort_keys=True)


@settings(max_examples=25)
@given(forms())
@example(every_field())
def test_edxl_is_valid_and_carries_the_form(form):
    oasis = etree.XMLSchema(etree.parse(shared("data/formats/edxl-de-1.0.xsd")))
    body = render("edxl", Rendition(form)).body
    oasis.assertValid(etree.fromstring(body))
    assert from_xml(body) == [form]


@pytest.mark.parametrize("format", ["xml", "edxl"])
def test_many_reports_in_one_document(format):
    reports = [complete_report(), complete_report(incident_name="Second")]
    assert from_xml(etree.fromstring(render_many(format, map(Rendition, reports)).body)) == reports


def test_json_lines_and_array():
    reports = [complete_report(remarks="a\nb"), complete_report()]
    assert json.loads(render_many("json", map(Rendition, reports)).body) == reports
    assert list(map(json.loads, render_many("jsonl", map(Rendition, reports)).body.splitlines())) == reports


def test_the_envelope_says_what_it_holds():
    real, drill = Rendition(complete_report(), sender="Idaho EOC"), Rendition(complete_report(exercise=True))
    assert envelope(real)["distributionStatus"] == "Actual"
    assert envelope(real)["senderID"] == "Idaho-EOC@ics209.invalid"
    assert envelope(real)["combinedConfidentiality"] == "UNCLASSIFIED AND SENSITIVE"
    assert "NOT SENSITIVE" in envelope(Rendition(redact(real.form)))["combinedConfidentiality"]
    assert envelope(drill)["distributionStatus"] == "Exercise"
    assert envelope(Rendition(real.form, draft=True))["distributionStatus"] == "Test"
    assert envelope(real)["distributionID"] != envelope(drill)["distributionID"]
    with pytest.raises(ValueError, match="both exercises and real"):
        envelope(real, drill)


def test_the_schemas_refuse_a_wrong_shape():
    for wrong in ({"cause": "gremlins"}, {"size": {"value": "12"}}, {"colour": "red"}, {"fuel_models": [14]}):
        assert not JSON_SCHEMA.is_valid(wrong)
    for wrong in ("<cause>gremlins</cause>", "<size><value>big</value></size>", "<colour>red</colour>"):
        assert not XSD.validate(etree.fromstring(ours(wrong)))


def test_xml_that_does_not_fit_is_kept_for_a_finding():
    written = (
        "<cost_to_date>$1,200</cost_to_date><colour>red</colour><size>12 ac</size>"
        "<sent_to>A</sent_to><sent_to>B</sent_to><remarks>one<!-- x --> two</remarks>"
    )
    assert from_xml(ours(written)) == [
        {
            "cost_to_date": "$1,200",
            "colour": "red",
            "size": "12 ac",
            "sent_to": ["A", "B"],
            "remarks": "one two",
        }
    ]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "not well formed"),
        (b"<alert/>", "no <ics209>"),
        (b'<!DOCTYPE x [<!ENTITY e "v">]>' + ours("<remarks>&e;</remarks>"), "DOCTYPE"),
    ],
)
def test_other_xml_is_refused(body, cause):
    with pytest.raises(ValueError, match=cause):
        from_xml(body)


def test_the_published_schemas_are_current():
    Draft202012Validator.check_schema(json_schema())
    for path, content in schemas().items():
        assert path.read_bytes().splitlines() == content.splitlines(), "run scripts/write_schemas.py"
