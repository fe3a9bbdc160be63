"""Reads an invented dispatch log: `Label: value` lines, with an empty line between entries."""

import re
from collections.abc import Iterator
from pathlib import Path

from adapters import Adapter, BadRecord, Payload, Record, UnreadableInputError


class LogbookAdapter(Adapter):
    maps = (str(Path(__file__).with_name("logbook.toml")),)

    def read(self, payload: Payload) -> Iterator[Record | BadRecord]:
        try:
            text = payload.stream.read().decode("utf-8-sig")
        except UnicodeDecodeError:
            raise UnreadableInputError("a logbook must be UTF-8 text") from None
        for number, entry in enumerate(filter(None, re.split(r"\n\s*\n", text.strip())), 1):
            lines = [line.partition(":") for line in entry.splitlines()]
            if all(colon for _, colon, _ in lines):
                yield Record({label: value.strip() for label, _, value in lines}, f"entry {number}")
            else:
                yield BadRecord("each line must read 'Label: value'", f"entry {number}")
