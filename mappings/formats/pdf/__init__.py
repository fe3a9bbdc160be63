"""The report as a PDF laid out like the paper form."""

from mappings.formats.pdf.document import to_pdf as to_pdf
