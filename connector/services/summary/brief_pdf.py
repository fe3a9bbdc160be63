"""Draws the morning brief, laid out like the national Incident Management Situation Report."""

import io
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, SimpleDocTemplate, Spacer, Table

from connector.rules.brief_text import whole_number
from connector.services.summary.brief_views import (
    Brief,
    BriefArea,
    BriefIncident,
    Mention,
    Overview,
    TimeFrame,
)
from connector.services.summary.brief_wording import (
    change_note,
    counts,
    duplicates_note,
    missing_by_reason,
    short_day,
    title,
)
from connector.services.summary.documents import short_measure
from connector.services.summary.views import Figures
from mappings.formats import Document
from mappings.formats.pdf.document import FONT_LOCK
from mappings.formats.pdf.fonts import BOLD, GREY, ITALIC, REGULAR, Style, drawable

_MARGIN = 42.0
_WIDTH = LETTER[0] - 2 * _MARGIN
_SHADE, _RULE = "#e3eef2", "#8a8a8a"
_DASH = "–"
_LONGEST_CELL = 120  # characters, so that no row can be taller than a page
_CELL_SIZE, _CELL_PADDING = 8.0, 2.5


def _style(font: str, size: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=size * 1.22, **more)


_TITLE = _style(BOLD, 16, alignment=1)
_SUBTITLE = _style(REGULAR, 11, alignment=1)
_HEADING = _style(BOLD, 12.5, spaceBefore=14, spaceAfter=4)
_SUBHEADING = _style(BOLD, 10, spaceBefore=5, spaceAfter=2, keepWithNext=True)
_BODY = _style(REGULAR, 9.5, spaceAfter=5)
_ITEM = _style(REGULAR, 9.5, spaceAfter=2, leftIndent=10)
_NOTE = _style(REGULAR, 8.5, spaceBefore=4, spaceAfter=4, textColor=GREY)
_CELL = _style(REGULAR, _CELL_SIZE)
_COLUMN_HEADINGS = (_style(BOLD, 7.5), _style(BOLD, 7.5, alignment=2))

_INCIDENT_COLUMNS = {
    "Incident": 105,
    "Unit": 40,
    "Acres": 42,
    "Change in acres": 38,
    "%": 22,
    "Ctn / Comp": 28,
    "Est. end": 30,
    "People": 31,
    "Change in people": 38,
    "Crews": 27,
    "Eng.": 23,
    "Heli.": 22,
    "Struct. lost": 29,
    "Cost to date": 35,
    "Owner": 38,
}


def brief_pdf(brief: Brief) -> Document:
    stream = io.BytesIO()

    def footer(canvas: Canvas, page: SimpleDocTemplate) -> None:
        canvas.setFont(REGULAR, 8)
        canvas.setFillColor(GREY)
        canvas.drawString(_MARGIN, 24, title(brief))
        canvas.drawRightString(LETTER[0] - _MARGIN, 24, f"Page {canvas.getPageNumber()}")

    margins: dict[str, Any] = {f"{side}Margin": _MARGIN - 6 for side in ("left", "right", "top", "bottom")}
    with FONT_LOCK:
        for font in (REGULAR, BOLD, ITALIC):
            Style(font).width(" ")  # registers it
        document = SimpleDocTemplate(
            stream,
            pagesize=LETTER,
            title=title(brief),
            author="",
            creator="ics209-connector",
            lang="en-US",
            **margins,
        )
        document.build(list(_story(brief)), onFirstPage=footer, onLaterPages=footer)
    name = "-".join(filter(None, ("brief", brief["day"], brief["gacc"])))
    return Document(stream.getvalue(), "application/pdf", f"{name}.pdf")


def _text(text: str | None, font: str = REGULAR) -> str:
    """Return markup that draws a text exactly as it is written."""
    return f'<font name="{font}">{escape(drawable(text or "", Style(font)))}</font>'


def _heading(text: str) -> Iterator[Flowable]:
    yield CondPageBreak(110)
    yield Paragraph(_text(text, BOLD), _HEADING)


def _story(brief: Brief) -> Iterator[Flowable]:
    name, _, day = title(brief).partition(": ")
    level = brief["overview"]["preparedness_level"]
    yield Paragraph(name, _TITLE)
    yield Paragraph(
        f"{day[0].upper()}{day[1:]}. Prepared {brief['prepared_at']:%Y-%m-%d %H:%M %Z}.", _SUBTITLE
    )
    if level:
        yield Paragraph(
            _text(f"{'' if brief['gacc'] else 'National '}Preparedness Level {level}", BOLD), _SUBTITLE
        )
    yield Spacer(0, 10)
    yield _counts(brief["overview"])
    national = " † marks a fire known only through its national filing." if brief["national"] else ""
    yield Paragraph(
        "Uncontained large fires are those under a full suppression strategy. "
        f"A dash means not reported, which is not zero. * marks a new incident.{national}",
        _NOTE,
    )
    if duplicates := duplicates_note(brief):
        yield Paragraph(duplicates, _NOTE)
    if not brief["gacc"] and brief["totals"]["incidents"]:
        yield from _resource_summary(brief)
    yield from _concerns(brief)
    for area in brief["areas"]:
        yield from _area(area, with_counts=not brief["gacc"])
    yield from _fires_and_acres(brief)


def _counts(overview: Overview) -> Table:
    pairs = counts(overview)
    height = -(-len(pairs) // 3)
    rows = [
        [cell for pair in pairs[at::height] for cell in (f"{pair[0]}:", pair[1], "")] for at in range(height)
    ]
    style: list[Any] = [("FONT", (0, 0), (-1, -1), REGULAR, 9.5)]
    style += [(f"{side}PADDING", (0, 0), (-1, -1), 0.5) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    for at in (1, 4, 7):
        style += [("ALIGN", (at, 0), (at, -1), "RIGHT"), ("FONT", (at, 0), (at, -1), BOLD, 9.5)]
    padded = [row + [""] * (9 - len(row)) for row in rows]
    return Table(padded, [_WIDTH / 3 - 56, 38, 18] * 3, style=style, spaceAfter=6)


def _table(
    columns: dict[str, int],
    rows: Sequence[Sequence[str]],
    texts: Sequence[int] = (0,),
    *,
    total: bool = False,
) -> Table:
    """Make a ruled table. `columns` gives the relative widths; those not in `texts` hold figures."""
    widths = [width * _WIDTH / sum(columns.values()) for width in columns.values()]
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, _CELL_SIZE, _CELL.leading),
        ("GRID", (0, 0), (-1, -1), 0.4, _RULE),
        ("BACKGROUND", (0, 0), (-1, 0), _SHADE),
        ("ALIGN", (0, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        *((f"{side}PADDING", (0, 0), (-1, -1), _CELL_PADDING) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    if total:
        style += [("BACKGROUND", (0, -1), (-1, -1), _SHADE), ("NOSPLIT", (0, -2), (-1, -1))]
    cells: list[list[Any]] = [
        [Paragraph(heading, _COLUMN_HEADINGS[at not in texts]) for at, heading in enumerate(columns)]
    ]
    for line, row in enumerate(rows, start=1):
        cells.append([_text_cell(cell) if at in texts else cell for at, cell in enumerate(row)])
        for at, cell in enumerate(row):
            # A figure that is too wide is drawn smaller, since a break would make it read as another number.
            room = widths[at] - 2 * _CELL_PADDING
            if at not in texts and (needed := Style(REGULAR, _CELL_SIZE).width(cell)) > room:
                style.append(("FONTSIZE", (at, line), (at, line), _CELL_SIZE * room / needed))
    return Table(cells, widths, style=style, repeatRows=1, spaceBefore=3, spaceAfter=6)


def _text_cell(text: str) -> Paragraph:
    return Paragraph(_text(text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"), _CELL)


def _figure(number: float | None) -> str:
    return _DASH if number is None else whole_number(number)


def _change(number: float | None) -> str:
    return f"+{_figure(number)}" if number and number > 0 else _figure(number)


def _cost(dollars: float | None) -> str:
    for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "K")):
        if dollars is not None and (scaled := float(f"{dollars / size:.3g}")) >= 1:
            return f"${scaled:,g}{letter}"
    return _DASH if dollars is None else f"${dollars:,.0f}"


def _resources(figures: Figures) -> list[str]:
    counted = (figures["crews"], figures["engines"], figures["helicopters"], figures["structures_lost"])
    people = (_figure(figures["personnel"]), _change(figures["personnel_change"]))
    return [*people, *map(_figure, counted), _cost(figures["cost_to_date"])]


def _resource_summary(brief: Brief) -> Iterator[Flowable]:
    yield from _heading("Large incidents and resources by area")
    columns = {"Area": 85, "PL": 18} | dict.fromkeys(("Incidents", "Acres", "Change in acres", "People"), 45)
    columns |= dict.fromkeys(("Change in people", "Crews", "Engines", "Helicopters", "Structures lost"), 48)
    lines = [(area["name"], area["overview"], area["totals"]) for area in brief["areas"]]
    rows = [
        [
            name,
            _figure(overview["preparedness_level"]),
            _figure(totals["incidents"]),
            _figure(totals["acres"]),
            _change(totals["acres_change"]),
            *_resources(totals),
        ]
        for name, overview, totals in (*lines, ("Total", brief["overview"], brief["totals"]))
        if totals
    ]
    yield _table(columns | {"Cost to date": 45}, rows, total=True)


def _mentioned(mention: Mention) -> str:
    as_of = mention["as_of"] and f"as of {short_day(mention['as_of'])}"
    about = ", ".join(filter(None, (mention["gacc"], as_of)))
    return f"{mention['incident_name'] or 'Unnamed incident'}{about and f' ({about})'}"


def _time_frames(heading: str, frames: Sequence[TimeFrame]) -> Iterator[Flowable]:
    if frames:
        yield from _heading(heading)
    for frame in frames:
        yield Paragraph(frame["label"], _SUBHEADING)
        for item in frame["items"]:
            yield Paragraph(f"{_text(_mentioned(item), BOLD)}: {_text(item['text'])}", _ITEM)


def _concerns(brief: Brief) -> Iterator[Flowable]:
    yield from _time_frames("Critical resource needs", brief["critical_needs"])
    yield from _time_frames("Threats", brief["threats"])
    if brief["evacuations"]:
        yield from _heading("Evacuations")
        rows = [
            [
                _mentioned(one),
                "; ".join(one["measures"]),
                _figure(one["evacuated"]),
                _figure(one["in_shelters"]),
            ]
            for one in brief["evacuations"]
        ]
        yield _table({"Incident": 3, "Status": 4, "Evacuated": 1, "In shelters": 1}, rows, (0, 1))
    if brief["structures"]:
        yield from _heading("Structures")
        rows = [
            [_mentioned(one), *map(_figure, (one["threatened"], one["damaged"], one["destroyed"]))]
            for one in brief["structures"]
        ]
        yield _table({"Incident": 6, "Threatened": 1, "Damaged": 1, "Destroyed": 1}, rows)
    absent = {
        "critical resource needs": not brief["critical_needs"],
        "threats": not brief["threats"],
        "evacuations": brief["evacuations"] == [],
        "affected structures": not brief["structures"],
    }
    if names := ", ".join(name for name, is_absent in absent.items() if is_absent):
        caution = " The public record of a national filing leaves these out." if brief["national"] else ""
        yield Paragraph(f"Not in any of these reports: {names}.{caution}", _NOTE)
    if brief["evacuations"] is None:
        yield Paragraph("Evacuations are withheld from this copy.", _NOTE)


def _marked_name(row: BriefIncident) -> str:
    priority = f"{row['priority']}. " if row["priority"] else ""
    name = row["incident_name"] or "Unnamed incident"
    return f"{priority}{'* ' * row['new']}{name}{' †' * (row['origin'] == 'national')}"


def _area(area: BriefArea, *, with_counts: bool) -> Iterator[Flowable]:
    level = area["overview"]["preparedness_level"]
    yield from _heading(f"{area['name']}{' Area' * bool(area['gacc'])}{f' (PL {level})' if level else ''}")
    if with_counts:
        yield _counts(area["overview"])
    for row in area["incidents"]:
        notes = ["Final report."] * row["final"] + [f"Counted in {row['counted_in']}."] * bool(
            row["counted_in"]
        )
        unit = f", {row['unit']}" if row["unit"] else ""
        words = " ".join([f"{unit}.", row["paragraph"], *notes])
        yield Paragraph(
            f"{_text(_marked_name(row), BOLD)}{_text(words)} {_text(change_note(row), ITALIC)}", _BODY
        )
    if totals := area["totals"]:
        rows = [_incident_row(row) for row in area["incidents"]]
        if has_total := len(rows) > 1:
            sizes = [_figure(totals["acres"]), _change(totals["acres_change"])]
            rows.append(["Total", "", *sizes, "", "", "", *_resources(totals), ""])
        yield CondPageBreak(60)
        yield _table(_INCIDENT_COLUMNS, rows, (0, 1, 14), total=has_total)
    else:
        yield Paragraph("No large incident is listed.", _BODY)
    for reason, group in missing_by_reason(area["not_reported"]).items():
        names = "; ".join(one["incident_name"] or "Unnamed incident" for one in group)
        yield Paragraph(f"{_text(reason, BOLD)}: {_text(names)}.", _BODY)


def _incident_row(row: BriefIncident) -> list[str]:
    end = date.fromisoformat(row["estimated_on"]) if row["estimated_on"] else None
    return [
        *(_marked_name(row), row["unit"] or "", _figure(row["acres"]), _change(row["acres_change"])),
        *(_figure(row["percent"]), short_measure(row) or "", f"{end.month}/{end.day}" if end else _DASH),
        *(*_resources(row), row["ownership"] or ""),
    ]


def _fires_and_acres(brief: Brief) -> Iterator[Flowable]:
    wildfires = [row for row in brief["causes"] if row["kind"] == "wildfire"]
    if not wildfires:
        return
    yield from _heading("New wildfires and acres burned on this day, by ownership and cause")
    causes = ("human", "lightning", "undetermined")
    labels = [f"{cause}: {what}".capitalize() for cause in (*causes, "all") for what in ("fires", "acres")]
    owners = sorted({row["ownership"] for row in wildfires}, key=lambda owner: (owner is None, owner))
    groups = [
        (owner or "Not known", [row for row in wildfires if row["ownership"] == owner]) for owner in owners
    ]
    rows = []
    for name, group in (*groups, ("Total", wildfires)):
        cells = [name]
        for part in (*([row for row in group if row["cause"] == cause] for cause in causes), group):
            cells.append(_figure(sum(row["day_incidents"] for row in part)))
            cells.append(_figure(sum(row["day_burned_acres"] for row in part)))
        rows.append(cells)
    yield _table({"Ownership": 3} | dict.fromkeys(labels, 2), rows, total=True)
    yield Paragraph("A negative figure is a size that was corrected downward.", _NOTE)
