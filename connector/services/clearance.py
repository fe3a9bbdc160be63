"""The one gate that decides what a reader or recipient may see. When in doubt, it withholds.

Every view, list, filter, journal, finding, download and delivery is built through a `Clearance`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from connector.config.settings import Settings
from connector.rules.merging.sourced_values import SourcedValues
from connector.rules.review_records import Change
from connector.rules.scope import Jurisdiction, covers
from connector.rules.summary_line import NO_CHANGES
from connector.rules.verification import Finding, plain_message
from connector.rules.withholding import is_withheld, is_withheld_in_journal
from connector.services.errors import NotFoundError
from connector.services.permissions import USER_ROLES, Principal
from connector.store.columns import Json
from connector.store.queries.visibility import Visibility
from connector.store.tables import Incident, JournalEntry, Report
from mappings.ics209 import Form, flatten, is_sensitive, nest

_Value = TypeVar("_Value")
_PUBLIC_IN_SUMMARY = ("incident_name", "incident_number", "reported_on", "previous_on", "new", "final")
_A_PERSON = ""  # stands for anyone who typed a value, since no source has this name


@dataclass(frozen=True)
class Clearance:
    """With its defaults, it suits text that anyone may read, such as an alert."""

    settings: Settings
    sensitive: bool = False  # for Blocks 31-34, sensitive added blocks, and reports marked sensitive
    scope: tuple[str, ...] = ()
    source: str | None = None  # a source may be told about the values that it gave itself

    @classmethod
    def of(cls, settings: Settings, principal: Principal, source: str | None = None) -> "Clearance":
        """Return a user's or token's clearance. `source` counts only for a token with the `source` role."""
        if principal.role not in USER_ROLES:
            return cls(settings, False, principal.scope, source if principal.role == "source" else None)
        return cls(settings, principal.role != "reader" or principal.sensitive, principal.scope)

    @property
    def visibility(self) -> Visibility:
        """The same clearance, for queries."""
        return Visibility(self.scope, self.sensitive)

    def sees(self, incident: Incident) -> bool:
        """Tell whether the incident lies in the scope."""
        return covers(self.scope, incident.jurisdiction)

    def require_in_scope(self, incident: Incident | None, what: str) -> Incident:
        """Return the incident. One outside the scope is not found, so that its existence stays hidden."""
        if incident is None or not self.sees(incident):
            raise NotFoundError(f"There is no such {what}, or it is outside your scope.")
        return incident

    def sees_details(self, incident: Incident) -> bool:
        """Tell whether the reader may see the incident's place, type and figures, besides its name."""
        return self.sees(incident) and (self.sensitive or not incident.sensitive)

    def sees_past_values(self, incident: Incident, report_id: str | None = None) -> bool:
        """Tell whether the reader may see values that were given for the incident's earlier reports.

        With `report_id`, that includes what this report held while it was a draft.
        """
        was_marked = report_id in incident.facts.get("sensitive_report_ids", ())
        return self.sensitive or not (incident.sensitive or incident.was_sensitive or was_marked)

    def sensitive_only(self, value: _Value) -> _Value | None:
        """Return None for an uncleared reader. Use it for anything that could quote a report."""
        return value if self.sensitive else None

    def shows(self, report: Report, path: str) -> bool:
        """Tell whether the reader may see one field of a report."""
        return self.sensitive or not is_withheld(
            self.settings.profiles, report.form, path, report.sensitive_blocks
        )

    def form(self, report: Report) -> Form:
        """Return the report's form without the withheld fields."""
        if self.sensitive:
            return report.form
        return nest({path: value for path, value in flatten(report.form).items() if self.shows(report, path)})

    def findings(self, incident: Incident, report: Report, stored: Iterable[Json]) -> list[Json]:
        """Return a report's findings or notes.

        One on a withheld field is left out. One that quotes anything else withheld gets a plain sentence.
        """
        shown = []
        for finding in stored:
            if self._shows_finding(report, finding):
                public = {name: part for name, part in finding.items() if name != "quotes"}
                if not self._shows_quotes(incident, finding.get("quotes")):
                    public |= {"message": plain_message(finding["code"]), "suggestion": None, "fix": None}
                shown.append(public)
        return shown

    def journal_changes(self, incident: Incident, forms: Sequence[Form], entry: JournalEntry) -> list[Json]:
        """Return the changes of a journal entry that may be shown. `forms` are the incident's reports."""
        # A board's first values are recorded before the draft that they open.
        may_be_of_one = entry.report_id is None and bool(incident.facts.get("sensitive_report_ids"))
        marks = {"sensitive": may_be_of_one or not self.sees_past_values(incident, entry.report_id)}
        blocks = incident.facts.get("sensitive_blocks", ())

        def is_public(path: str) -> bool:
            return not (
                is_sensitive(path, marks)
                or is_withheld_in_journal(self.settings.profiles, forms, path, blocks)
            )

        return [change for change in entry.changes if self.sensitive or is_public(change["field"])]

    def changes(self, incident: Incident, report: Report, changes: Iterable[Change]) -> list[Change]:
        """Return the changes from another version of a report that may be shown."""
        return [
            change
            for change in changes
            if self.sees_past_values(incident, report.id) and self.shows(report, change["field"])
        ]

    def correction(self, report: Report) -> tuple[str | None, list[Change]]:
        """Return a correction's reason and changes. The reason may quote a change, so all must be shown."""
        correction = report.correction or {}
        stored = correction.get("changes")
        if self.sensitive:
            return correction.get("reason"), stored or []
        if correction.get("follows_sensitive", True):
            return None, []
        shown = [change for change in stored or () if self.shows(report, change["field"])]
        return correction.get("reason") if shown == stored else None, shown

    def history(self, report: Report) -> Json:
        """Return what a receiving instance needs to place the report in its own history of the incident."""
        lineage, ties = dict(report.lineage or {}), report.ties
        if not self.sensitive:
            # Even the names of the rows would tell that someone has died.
            lineage = {name: part for name, part in lineage.items() if name not in ("added", "stated")}
            is_open = not report.form.get("sensitive")
            ties = ties and ties | {
                "merged": [one if is_open else one | {"irwin_id": None} for one in ties["merged"]],
                "decisions": [one for one in ties["decisions"] if is_open and not one["sensitive"]],
                "parts": [one for one in ties["parts"] if is_open and not one["sensitive"]],
            }
        return {"record_id": report.record_id, "lineage": lineage, "ties": ties}

    def summary_line(self, line: Json, incident_is_sensitive: bool) -> Json:
        """Return a line of the large-incident table. Its `withheld` says whether the figures are left out."""
        notes = line["notes"]
        if not self.sensitive and (incident_is_sensitive or "sensitive" in notes):
            return (
                dict.fromkeys(line)
                | {name: line[name] for name in _PUBLIC_IN_SUMMARY}
                | {"notes": {}, "withheld": True}
            )
        # A change would give away the figure of the report before.
        return (
            line
            | (NO_CHANGES if not self.sensitive and "follows_sensitive" in notes else {})
            | {"withheld": False}
        )

    def _shows_finding(self, report: Report, finding: Json) -> bool:
        if self.sensitive:
            return True
        # An unknown field is in no block, so nothing says that it is public.
        if finding["code"] != "unknown_field" and self.shows(report, finding["field"]):
            return True
        return self.source is not None and _sources_of(report, [finding["field"]]) <= {self.source}

    def _shows_quotes(self, incident: Incident, quotes: Json | None) -> bool:
        if quotes is None:  # the first release did not record them
            return self.sees_past_values(incident)
        if not all(covers(self.scope, Jurisdiction(*place)) for place in quotes.get("places", ())):
            return False
        if self.sensitive or "givers" not in quotes:
            return True
        return self.source is not None and set(quotes["givers"]) <= {self.source}


def stored_finding(
    settings: Settings,
    finding: Finding,
    report: Report,
    history: Sequence[Report],
    others: Iterable[Incident],
    *,
    was_sensitive: bool,
) -> Json:
    """Return a finding as it is stored, with what `Clearance.findings` needs to know of its quotations.

    `history` and `others` are the earlier reports and the other incidents that verification was told of.
    """
    public, read = Clearance(settings), finding.quotes
    quotes: dict[str, Any] = {}
    for quoted, paths in (
        (report, read.fields),
        *((history[at], read.earlier_fields) for at in read.earlier_reports),
    ):
        if withheld := [path for path in paths if not public.shows(quoted, path)]:
            quotes["givers"] = sorted({*quotes.get("givers", ()), *_sources_of(quoted, withheld)})
    if read.any_report and was_sensitive:
        quotes["givers"] = [_A_PERSON]
    if read.other_incident:
        quotes["places"] = [list(other.jurisdiction) for other in others]
    return finding.as_json() | {"quotes": quotes}


def _sources_of(report: Report, paths: Iterable[str]) -> set[str]:
    """Return the sources that gave these fields, or others in their group, from which they may be derived."""
    if report.source is not None:
        return {report.source}
    groups = {path.partition(".")[0] for path in paths}
    sourced = SourcedValues.from_json(report.sheet)
    values = [
        *sourced.entries.items(),
        *((path, other.entry) for (path, _), other in sourced.alternatives.items()),
    ]
    return {
        _A_PERSON if value.provenance.typed else value.provenance.source
        for path, value in values
        if path.partition(".")[0] in groups
    } | {unread.source for path, unread in sourced.unread.items() if path.partition(".")[0] in groups}
