"""A report in each form that a recipient may want."""

from mappings.formats.layout import Layout

__all__ = ["Layout"]
