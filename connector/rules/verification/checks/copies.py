"""Values that later reports copied from a report before it was corrected."""

from collections.abc import Iterator
from typing import Any

from connector.rules.merging.sourced_values import same_value
from connector.rules.verification.check import CheckedReport, Violation, warning
from connector.rules.verification.wording import shown
from mappings.values.text import join_words


@warning("any", "A correction changes a value that later reports have copied.", repeats=True)
def correction_was_copied(report: CheckedReport) -> Iterator[Violation]:
    for copy in report.context.copied:
        if copy.corrected_number is None:
            several = len(copy.copied_by) > 1
            later = f"Report{'s' * several} {join_words([str(number) for number in copy.copied_by])}"
            yield Violation(
                copy.field,
                f"{later} copied {report.label(copy.field)} as {_shown(copy.field, copy.value)}, "
                f"which this corrects to {_shown(copy.field, copy.corrected_value)}.",
                f"An approved report never changes, so correct {'them' if several else 'it'} too.",
                about=(copy.value, copy.corrected_value),
            )


@warning("any", "A value was copied from a report that has since been corrected.", repeats=True)
def copied_before_correction(report: CheckedReport) -> Iterator[Violation]:
    for copy in report.context.copied:
        if copy.corrected_number is not None and same_value(copy.field, report.get(copy.field), copy.value):
            yield Violation(
                copy.field,
                f"{report.label(copy.field)} was copied as {_shown(copy.field, copy.value)} from report "
                f"{copy.corrected_number}, which has since been corrected to "
                f"{_shown(copy.field, copy.corrected_value)}.",
                "Take the corrected value, unless the copied one is right for this period.",
                {copy.field: copy.corrected_value},
                about=(copy.value, copy.corrected_value),
            )


def _shown(path: str, value: Any) -> str:
    return "empty" if value is None else shown(path, value)
