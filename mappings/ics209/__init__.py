"""The canonical ICS 209, format `ics209/1`."""

from mappings.ics209 import codes as codes
from mappings.ics209.blocks import BLOCKS, Block
from mappings.ics209.derived import acres as acres
from mappings.ics209.derived import derive
from mappings.ics209.fields import FIELDS, Field
from mappings.ics209.fields import fields_of as fields_of
from mappings.ics209.paths import Form, Values, flatten, nest, value_at
from mappings.ics209.paths import merge_patch as merge_patch
from mappings.ics209.problem import Problem
from mappings.ics209.schema import SCHEMA_NAME, FormSchema
from mappings.ics209.sensitive import block_of as block_of
from mappings.ics209.sensitive import is_sensitive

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
    "derive",
    "flatten",
    "is_sensitive",
    "nest",
    "value_at",
]
