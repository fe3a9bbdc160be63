"""How a profile numbers and words the form."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mappings.ics209 import BLOCKS, FIELDS
from mappings.ics209.paths import EXTENSION_PREFIX


@dataclass(frozen=True)
class Layout:
    """Differences from SIT-209. `numbers` and `titles` are keyed by SIT-209's block number, `labels` by
    field path, and `extensions` (titles) by block label."""

    title: str = "Incident Status Summary (ICS 209)"
    numbers: Mapping[int, int] = field(default_factory=dict)
    titles: Mapping[int, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    extensions: Mapping[str, str] = field(default_factory=dict)

    def number(self, block: int) -> int:
        return self.numbers.get(block, block)

    def heading(self, block: int) -> str:
        return f"{self.number(block)}. {self.titles.get(block, BLOCKS[block].title)}"

    def label(self, path: str) -> str:
        if path.startswith(EXTENSION_PREFIX):
            key = path.removeprefix(EXTENSION_PREFIX)
            if not key[:1].isdigit():  # an older edition's block, such as line_to_build
                return self.extensions.get(key) or key[:1].upper() + key[1:].replace("_", " ")
            return f"{key}. {self.extensions[key]}" if key in self.extensions else key
        return self.labels.get(path, FIELDS[path].label)
