"""A report in each form that a recipient may want."""

from mappings.formats.layout import Layout
from mappings.formats.rendering import FORMATS, from_xml, render, render_many, render_table
from mappings.formats.rendition import Document, Rendition
from mappings.formats.schemas import json_schema, xml_schema
from mappings.formats.tree import XML_NAMESPACE
from mappings.formats.wording import display

__all__ = [
    "FORMATS",
    "XML_NAMESPACE",
    "Document",
    "Layout",
    "Rendition",
    "display",
    "from_xml",
    "json_schema",
    "render",
    "render_many",
    "render_table",
    "xml_schema",
]
