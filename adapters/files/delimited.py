"""CSV and its relatives. A row whose cells may have slipped is refused, never read askew."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import chain, islice
from statistics import median_low
from typing import NamedTuple

from adapters.contract import BadRecord, Record, UnreadableInputError
from adapters.files.guard import MOST_FIELDS
from adapters.files.habits import has_decimal_commas
from adapters.files.tables import SAMPLE_ROWS, Table, filled, header_position, looks_like_names
from adapters.files.text import LONGEST_LINE, lines_of

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]+', re.IGNORECASE)
_LONGEST_ROW = 4 * 2**20
_MOST_REREAD = 32 * 2**20
_UNCLOSED = "a quotation mark is not closed, or one inside a quoted cell is not doubled"

_COMMA_NUMBER = re.compile(r"-?(\d+,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d+)?)")


class Row(NamedTuple):
    line: int
    cells: list[str] | None  # None where the quoting is broken
    ended: bool = True


class _Rows:
    """After broken quoting, reading resumes on the next line, so that no later row is swallowed."""

    def __init__(self, lines: Iterator[str], delimiter: str, first_line: int) -> None:
        self._lines = lines
        self._delimiter = delimiter
        self._line = first_line
        self._again: deque[str] = deque()
        self._reread = 0
        self._padded_quote = re.compile(rf'(?<=[^"{re.escape(delimiter)}])" +(?={re.escape(delimiter)}|\r?$)')
        self._width = 0

    def _next_line(self) -> str | None:
        return self._again.popleft() if self._again else next(self._lines, None)

    def _feed(self, taken: list[str]) -> Iterator[str]:
        size = len(taken[0])
        yield taken[0]
        while size < _LONGEST_ROW and (line := self._next_line()) is not None:
            taken.append(line)
            size += len(line)
            yield line

    def _parse(self, lines: Iterator[str]) -> list[str] | None:
        try:
            return next(csv.reader(lines, delimiter=self._delimiter, strict=True, skipinitialspace=True))
        except csv.Error:
            return None

    def _swallows_rows(self, taken: list[str], cells: list[str]) -> bool:
        """Two stray quotation marks can pair up across rows, each of which is whole without them."""
        counts = [line.count(self._delimiter) + 1 for line in taken if line.strip()]
        if self._width < 3 or min(counts) < self._width:
            return False
        return len(cells) != self._width or counts.count(self._width) * 2 > len(counts)

    def _quoted(self, line: str) -> list[str] | None:
        taken = [line]
        cells = self._parse(self._feed(taken))
        if cells is None and len(taken) == 1:
            return self._parse(iter([self._padded_quote.sub('"', line)]))
        if len(taken) == 1:
            return cells
        if cells is not None and not self._swallows_rows(taken, cells):
            self._line += len(taken) - 1
            return [cell.replace("\r\n", "\n").replace("\r", "\n") for cell in cells]
        self._reread += sum(map(len, taken))
        if self._reread > _MOST_REREAD:
            raise UnreadableInputError(f"line {self._line}: {_UNCLOSED}, here and on many earlier lines")
        self._again.extendleft(reversed(taken[1:]))
        return None

    def __iter__(self) -> Iterator[Row]:
        while (line := self._next_line()) is not None:
            number = self._line
            if line in ("\n", "\r\n", "\r"):
                self._line += 1
                continue
            line = line.removeprefix("\ufeff")
            cells = self._quoted(line) if '"' in line else line.rstrip("\r\n\x1a").split(self._delimiter)
            ended = self._line > number or line.endswith(("\n", "\r"))
            self._line += 1
            if cells is not None and self._width < 3:
                self._width = len(cells) if all(cells[1:3]) else 0
            if cells is None or any(cells):
                yield Row(number, cells, ended)


def _fitness(lines: list[str], delimiter: str) -> float:
    """How many columns this delimiter gives, less where the rows below do not bear them out."""
    rows = [row.cells for row in _Rows(iter(lines), delimiter, 1) if row.cells]
    if not rows:
        return 0
    position = header_position(rows)
    header, widths = rows[position], [len(row) for row in rows[position + 1 :] or rows]
    names = filled(header)
    clean = sum(not any(other in name for other in _DELIMITERS) for name in names)
    agreement = 0.5 + widths.count(len(header)) / len(widths)
    columns = min(len(names), max(median_low(widths), 1.5)) - 1
    return columns * agreement * (clean + 1) / (len(names) + 1) * (1 if looks_like_names(header) else 0.1)


def _delimiter(start: str) -> str:
    present = [delimiter for delimiter in _DELIMITERS if delimiter in start]
    if len(present) < 2:
        return present[0] if present else ","
    lines = list(islice(lines_of(iter([start])), SAMPLE_ROWS))
    return max(present, key=lambda delimiter: _fitness(lines, delimiter))


def _with_decimal_points(cells: list[str]) -> list[str]:
    return [
        cell.replace(".", "").replace(",", ".") if _COMMA_NUMBER.fullmatch(cell) else cell for cell in cells
    ]


class _Shape:
    """What the first rows show of how many cells the program that wrote the file puts in a row."""

    def __init__(self, width: int, sample: list[list[str]], delimiter: str) -> None:
        self.width = width
        self._delimiter = delimiter
        lengths = Counter(map(len, sample))
        self._usual = lengths.most_common(1)[0][0] if sample else width
        short = sum(1 < len(cells) < width for cells in sample)
        self._trims = short > 1 and short * 5 > len(sample)
        self._pads = not self._trims and any(len(cells) >= width and not cells[-1] for cells in sample)
        self._sampled = len(sample)

    def fault(self, row: Row, cells: list[str], after_broken_quote: bool) -> str | None:
        count = f"it has {len(cells)} cell{'s' * (len(cells) != 1)} and the header has {self.width}"
        if len(cells) > self.width:
            # Empty cells past the end are harmless only where every row has them.
            if any(cells[self.width :]) or len(cells) != self._usual:
                return f"{count}; a cell that holds {self._delimiter!r} needs quotation marks"
        elif after_broken_quote:
            return f"{count}; it may be the rest of the row with the broken quotation marks"
        elif not row.ended and not self._trims and self._sampled > 1:
            return f"{count}; the file seems to be cut off"
        elif len(cells) == 1 or self._pads:
            return f"{count}, so it is not clear which columns they belong to"
        return None


def _records(rows: Iterator[Row], table: Table, shape: _Shape, commas: bool) -> Iterator[Record | BadRecord]:
    broken = False
    for row in rows:
        cells, where = row.cells, f"line {row.line}"
        if cells is None:
            broken = True
            yield BadRecord(_UNCLOSED, where)
        elif table.is_furniture(cells):
            continue
        elif table.is_another_header(cells):
            table, shape.width = Table(cells), len(cells)
        elif len(cells) != shape.width and (fault := shape.fault(row, cells, broken)):
            yield BadRecord(fault, where)
        else:
            broken = False
            yield table.record(_with_decimal_points(cells) if commas else cells, where)


def _is_known_header(cells: list[str]) -> bool:
    """Tells an export with no rows from a line of prose that holds a comma."""
    from mappings.maps import recognise

    return len(cells) < MOST_FIELDS and recognise(cells) is not None


def delimited_records(start: str, rest: Iterator[str]) -> Iterator[Record | BadRecord]:
    # The module's own limit is process-wide and lower than ours may be set.
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    stated = _SEP_LINE.match(start)
    start = start[stated.end() :] if stated else start
    delimiter = stated[1] if stated and stated[1] not in '" \r' else _delimiter(start)
    rows = iter(_Rows(lines_of(chain([start], rest)), delimiter, 2 if stated else 1))
    first = list(islice(rows, SAMPLE_ROWS))
    if not first:
        return
    sample = [row.cells or [] for row in first]
    position = header_position(sample)
    header, data = sample[position], [cells for cells in sample[position + 1 :] if cells]
    if first[0].cells is None and (not header or not looks_like_names(header) or not data):
        raise UnreadableInputError(f"line {first[0].line}: {_UNCLOSED}")
    if len(filled(header)) < 2 or not (first[position + 1 :] or _is_known_header(header)):
        raise UnreadableInputError(
            "it is not a table with a header and rows, nor JSON, XML, KML, XLSX or a PDF form; "
            f"it begins {start.lstrip()[:60]!r}"
        )
    shape = _Shape(len(header), data, delimiter)
    commas = delimiter != "," and has_decimal_commas("\n".join(chain.from_iterable(data)))
    yield from _records(chain(first[position + 1 :], rows), Table(header, sample[:position]), shape, commas)
