"""A report in each form that a recipient may want."""

from mappings.formats.layout import Layout as Layout
from mappings.formats.rendering import FORMATS, render, render_many
from mappings.formats.rendering import from_xml as from_xml
from mappings.formats.rendering import render_table as render_table
from mappings.formats.rendition import Document, Rendition
from mappings.formats.schemas import json_schema, xml_schema
from mappings.formats.wording import display as display

__all__ = ["FORMATS", "Document", "Rendition", "json_schema", "render", "render_many", "xml_schema"]
