"""The published JSON Schema and XSD, both made from the table of fields. They check shape, not sense."""

from typing import Any

from mappings.formats.tree import (
    LIST_KINDS,
    NUMBER_KINDS,
    XML_NAMESPACE,
    Tree,
    description,
    form_tree,
    item_of,
)
from mappings.ics209 import SCHEMA_NAME, Field, codes

_ABOUT = "An absent field was not reported, which is not zero. Block numbers are SIT-209's."
_EXTENSIONS = "A profile's own blocks, by their label"

_XS = "http://www.w3.org/2001/XMLSchema"

_JSON_TYPES: dict[str, dict[str, Any]] = {
    "integer": {"type": "integer"},
    "boolean": {"type": "boolean"},
    "time": {"type": "string", "format": "date-time"},
    "date": {"type": "string", "format": "date"},
    **{kind: {"type": "number"} for kind in NUMBER_KINDS},
}

_XML_TYPES = {
    "integer": "xs:integer",
    "boolean": "xs:boolean",
    "time": "xs:dateTime",
    "date": "xs:date",
    **dict.fromkeys(NUMBER_KINDS, "xs:double"),
}


def json_schema() -> dict[str, Any]:
    form = _json_shape(form_tree())
    form["properties"]["schema"] = {"description": "The format", "const": SCHEMA_NAME}
    form["properties"]["extensions"] = {"description": _EXTENSIONS, "type": "object"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": XML_NAMESPACE,
        "title": f"Incident Status Summary (ICS 209), format {SCHEMA_NAME}",
        "description": _ABOUT,
        **form,
    }


def _json_shape(shape: Tree | Field) -> dict[str, Any]:
    if isinstance(shape, dict):
        properties = {name: _json_shape(below) for name, below in shape.items()}
        return {"type": "object", "additionalProperties": False, "properties": properties}
    about = {"description": description(shape)}
    if shape.kind == "fuel_models":
        return about | {"type": "array", "items": {"type": "integer", "enum": list(codes.FUEL_MODELS)}}
    if shape.kind in LIST_KINDS:
        return about | {"type": "array", "items": _json_shape(item_of(shape))}
    listed = {"examples" if shape.free_text else "enum": list(shape.codes)} if shape.codes else {}
    return about | _JSON_TYPES.get(shape.kind, {"type": "string"}) | listed


def xml_schema() -> bytes:
    from lxml import etree
    from lxml.builder import ElementMaker  # type: ignore[import-not-found]

    xs = ElementMaker(namespace=_XS, nsmap={"xs": _XS, None: XML_NAMESPACE})
    pair = xs.complexType(xs.sequence(*(xs.element(name=name, type="Text") for name in ("label", "value"))))
    extensions = xs.element(
        _note(xs, _EXTENSIONS), _xml_list(xs, xs.element(pair, name="item")), name="extensions"
    )
    form = _xml_group(xs, form_tree(), extensions)
    for name, kind in (("report_id", "xs:string"), ("draft", "xs:boolean"), ("withheld", "xs:boolean")):
        form.append(xs.attribute(name=name, type=kind))
    schema = xs.schema(
        _note(xs, f"Incident Status Summary (ICS 209), format {SCHEMA_NAME}. {_ABOUT}"),
        xs.element(form, name="ics209"),
        xs.element(_xml_list(xs, xs.element(ref="ics209")), name="reports"),
        xs.complexType(
            _note(xs, 'With encoding="json", the content is a JSON value that plain XML text cannot hold.'),
            xs.simpleContent(xs.extension(xs.attribute(name="encoding", fixed="json"), base="xs:string")),
            name="Text",
        ),
        targetNamespace=XML_NAMESPACE,
        elementFormDefault="qualified",
    )
    return etree.tostring(schema, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _note(xs: Any, text: str) -> Any:
    return xs.annotation(xs.documentation(text))


def _xml_list(xs: Any, item: Any) -> Any:
    item.attrib.update({"minOccurs": "0", "maxOccurs": "unbounded"})
    return xs.complexType(xs.sequence(item))


def _xml_group(xs: Any, shape: Tree, *more: Any) -> Any:
    members = [*(_xml_element(xs, name, below) for name, below in shape.items()), *more]
    for member in members:
        member.set("minOccurs", "0")
    return xs.complexType(xs.all(*members))


def _xml_element(xs: Any, name: str, shape: Tree | Field) -> Any:
    if isinstance(shape, dict):
        return xs.element(_xml_group(xs, shape), name=name)
    note = _note(xs, description(shape))
    if shape.kind in LIST_KINDS:
        return xs.element(note, _xml_list(xs, _xml_element(xs, "item", item_of(shape))), name=name)
    if shape.codes and not shape.free_text:
        choices = (xs.enumeration(value=code) for code in shape.codes)
        return xs.element(note, xs.simpleType(xs.restriction(*choices, base="xs:string")), name=name)
    return xs.element(note, name=name, type=_XML_TYPES.get(shape.kind, "Text"))
