"""Writes the published JSON Schema and XSD into docs/schemas/."""

import json
from pathlib import Path

from mappings.formats import json_schema, xml_schema

FOLDER = Path(__file__).resolve().parents[1] / "docs/schemas"


def schemas():
    return {
        FOLDER / "ics209-1.schema.json": json.dumps(json_schema(), indent=1).encode() + b"\n",
        FOLDER / "ics209-1.xsd": xml_schema(),
    }


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    for path, content in schemas().items():
        path.write_bytes(content)
