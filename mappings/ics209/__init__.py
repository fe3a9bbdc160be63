"""The canonical ICS 209, format `ics209/1`."""

from mappings.ics209 import codes
from mappings.ics209.blocks import BLOCKS, Block
from mappings.ics209.derived import acres, derive
from mappings.ics209.fields import FIELDS, Field, fields_of
from mappings.ics209.paths import Form, Values, flatten, merge_patch, nest, value_at
from mappings.ics209.problem import Problem
from mappings.ics209.schema import SCHEMA_NAME, FormSchema
from mappings.ics209.sensitive import block_of, is_sensitive, redact

__all__ = [
    "BLOCKS",
    "FIELDS",
    "SCHEMA_NAME",
    "Block",
    "Field",
    "Form",
    "FormSchema",
    "Problem",
    "Values",
    "acres",
    "block_of",
    "codes",
    "derive",
    "fields_of",
    "flatten",
    "is_sensitive",
    "merge_patch",
    "nest",
    "redact",
    "value_at",
]
