"""Blocks 30 to 34: structures, the public, responders and threats to life."""

from collections.abc import Iterator

from connector.rules.verification.check import CheckedReport, Violation, error, warning
from connector.rules.verification.wording import shown
from mappings.ics209 import codes
from mappings.values.text import join_words

_THREATS = "threat_management"
_WHO = {"public_status": "public", "responder_status": "responder"}
_NEEDS_A_REMARK = ("fatalities", "injuries", "trapped", "missing", "other")
_NOT_ACTIVE_THREATS = frozenset(
    {
        "no_likely_threat",
        "no_evacuation_imminent",
        "mass_notifications_completed",
        "mass_immunization_complete",
    }
    | {"repopulation_in_progress", "area_restriction_in_effect"}
)
# People go home, are found or are released, so only these rows never really fall.
_ONLY_GROWS = ("fatalities", "injuries", "immunized")
_CORRECTION = "If it corrects an earlier report, say so in Remarks."


def _rows(report: CheckedReport) -> Iterator[tuple[str, str, dict[str, int]]]:
    """Yield the path, the name and the figures of each row of Blocks 31 and 32 that is filled in."""
    for table in codes.STATUS_TABLES:
        for row, figures in report.form.get(table, {}).items():
            if row != "total":
                yield f"{table}.{row}", row, figures


def _named(path: str) -> str:
    table, row = path.split(".")
    return f"{_WHO[table]} {codes.STATUS_ROWS[row].lower().removeprefix('with ')}"


def _new_count(report: CheckedReport, path: str, figures: dict[str, int]) -> int:
    """Return how many more people there are than were last reported, by either column."""
    before = report.last_reported(f"{path}.to_date")
    if before is None and "this_period" in figures and report.get("report_version") != "initial":
        return figures["this_period"]
    return max(figures.get("this_period", 0), figures.get("to_date", 0) - (before or 0))


@error("31, 32", "A total to date is below zero.")
def total_below_zero(report: CheckedReport) -> Iterator[Violation]:
    for path, _, figures in _rows(report):
        if (total := figures.get("to_date", 0)) < 0:
            yield Violation(
                f"{path}.to_date",
                f"The total to date of {_named(path)} is {total:,}, which is below zero.",
                "A correction for this period cannot take away more than was reported before.",
            )


@warning("31, 32", "Adding this period to the last report's total does not give the total to date.")
def total_mismatch(report: CheckedReport) -> Iterator[Violation]:
    for path, _, figures in _rows(report):
        added, total, to_date = figures.get("this_period"), figures.get("to_date"), f"{path}.to_date"
        if added is None or total is None:
            continue
        if not report.previous and report.get("report_version") != "initial":
            if total < added:
                message = (
                    f"The total to date of {_named(path)}, {total:,}, is less than this period's {added:,}."
                )
                yield Violation(to_date, message, "Check both figures.", about=(added, total))
            continue
        before = report.last_reported(to_date) or 0
        if total in (before + added, (report.previous_value(to_date) or 0) + added):
            continue
        message = (
            f"The total to date of {_named(path)} is {total:,}, "
            f"but {before:,} before and {added:,} this period make {before + added:,}."
        )
        advice = f"If the total of {total:,} is right, this period's figure is {total - before:,}."
        # People raise the total and forget this period. Any other mismatch has two readings.
        fix = {f"{path}.this_period": total - before} if added == 0 and total > before else None
        if not fix and before + added >= 0:
            advice = f"Either the total is {before + added:,}, or this period's figure is {total - before:,}."
        yield Violation(to_date, message, advice, fix, about=(added, total))


@warning(
    "31, 32",
    "The first report here of an incident that began elsewhere gives no total so far.",
    note_when="both blocks are empty",
)
def totals_so_far_unknown(report: CheckedReport) -> Iterator[Violation]:
    given = report.context.opening_totals
    if given is None:
        return
    if not report.groups & codes.STATUS_TABLES.keys():
        yield Violation(
            "public_status",
            "Earlier reports were filed elsewhere, so their counts of people are not known here.",
            "If they counted anyone, enter the totals so far under Total to date.",
            is_note=True,
        )
    for path, _, figures in _rows(report):
        if f"{path}.to_date" not in given and (count := figures.get("this_period")) is not None:
            yield Violation(
                f"{path}.to_date",
                f"Earlier reports were filed elsewhere, so the total so far of {_named(path)} is unknown.",
                f"Enter the total to date, including this period. Otherwise the total is {count:,}.",
                about=count,
            )


@warning(
    "31, 32",
    "A total to date is less than in the last report.",
    note_when="the row is one that people leave, such as evacuated, sheltered or missing",
)
def total_fell(report: CheckedReport) -> Iterator[Violation]:
    for path, row, figures in _rows(report):
        total, before = figures.get("to_date"), report.last_reported(f"{path}.to_date")
        if total is not None and before is not None and total < before:
            message = f"The total to date of {_named(path)} fell from {before:,} to {total:,}."
            is_note = row not in _ONLY_GROWS
            yield Violation(f"{path}.to_date", message, None if is_note else _CORRECTION, is_note=is_note)


@warning("30", "Fewer structures are destroyed, or damaged and destroyed together, than in the last report.")
def structures_fell(report: CheckedReport) -> Iterator[Violation]:
    for kind, counts in report.form.get("damage", {}).get("structures", {}).items():
        row = f"damage.structures.{kind}"
        before = {state: report.last_reported(f"{row}.{state}") or 0 for state in ("damaged", "destroyed")}
        rise = {state: counts.get(state, count) - count for state, count in before.items()}
        # Structures first counted as damaged are often found to be destroyed.
        for state, fall in (
            ("destroyed", rise["destroyed"]),
            ("damaged", rise["damaged"] + max(rise["destroyed"], 0)),
        ):
            if fall < 0:
                yield Violation(
                    f"{row}.{state}",
                    f"{report.label(f'{row}.{state}')} fell from {before[state]:,} to {counts[state]:,}.",
                    f"This is the count since the incident began. {_CORRECTION}",
                )


@warning("31, 32", "New fatalities are reported.")
def fatalities_to_confirm(report: CheckedReport) -> Iterator[Violation]:
    for path, row, figures in _rows(report):
        if row == "fatalities" and (count := _new_count(report, path, figures)) > 0:
            yield Violation(
                f"{path}.this_period",
                f"The report gives {count:,} new {_named(path) if count > 1 else _named(path)[:-3] + 'y'}.",
                "Confirm each death with the commander, and that the next of kin have been told.",
                about=(count, figures.get("to_date")),
            )


@warning("33", "New casualties, or people counted as Other, have no remark in Block 33.")
def casualties_without_remark(report: CheckedReport) -> Iterator[Violation]:
    if "life_safety_remarks" in report.values:
        return
    counts = [
        f"{_named(path)}: {count:,}"
        for path, row, figures in _rows(report)
        if row in _NEEDS_A_REMARK and (count := _new_count(report, path, figures)) > 0
    ]
    if counts:
        yield Violation(
            "life_safety_remarks",
            f"{report.block_name(33)} is empty, but the report has {join_words(counts)}.",
            "Say what happened, without naming anyone.",
            about=counts,
        )


@warning("34", "No likely threat is ticked beside an active threat, new evacuees or threatened structures.")
def no_threat_contradicted(report: CheckedReport) -> Iterator[Violation]:
    ticked = report.get(_THREATS, ())
    if "no_likely_threat" not in ticked:
        return
    signs = [shown(_THREATS, code) for code in ticked if code not in _NOT_ACTIVE_THREATS]
    if (evacuated := _new_count(report, "public_status.evacuated", _evacuated(report))) > 0:
        signs.append(f"{evacuated:,} people evacuated")
    structures = report.form.get("damage", {}).get("structures", {})
    if (threatened := sum(counts.get("threatened", 0) for counts in structures.values())) > 0:
        signs.append(f"{threatened:,} structures threatened")
    if signs:
        others = [code for code in ticked if code != "no_likely_threat"]
        yield Violation(
            _THREATS,
            f'"No likely threat" is ticked beside {join_words(signs)}.',
            "Untick it, or clear whatever is no longer true.",
            {_THREATS: others} if others else None,
            about=signs,
        )


def _evacuated(report: CheckedReport) -> dict[str, int]:
    figures: dict[str, int] = report.form.get("public_status", {}).get("evacuated", {})
    return figures


@warning("34", "No evacuation imminent is ticked beside an evacuation in progress.")
def evacuation_contradicted(report: CheckedReport) -> Iterator[Violation]:
    ticked = report.get(_THREATS, ())
    if "no_evacuation_imminent" in ticked and "evacuation_in_progress" in ticked:
        yield Violation(
            _THREATS,
            '"No evacuation imminent" is ticked beside "Evacuation in progress".',
            "Untick the one that is no longer true.",
        )
