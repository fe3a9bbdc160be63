"""One transaction's view of the incidents that it works on.

Rows are fetched in bulk, kept, and written in bulk at the end. A batch of records therefore costs a few
statements, sees its own earlier records, and can be tried without writing anything.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from sqlalchemy import bindparam, delete, select
from sqlalchemy.orm import Session

from connector.rules.history import History
from connector.rules.history.days import Day
from connector.rules.history.facts import Filing
from connector.store.bulk import insert_rows, unsaved_row
from connector.store.columns import Base
from connector.store.tables import (
    Incident,
    IncidentDay,
    IncidentKey,
    IncidentWord,
    JournalEntry,
    NationalReport,
    Report,
    SourceRecord,
)

# The columns that use cases write. A refresh derives the others from these and from the reports.
_INPUTS = attrgetter(
    *("sheet", "facts", "sizes", "decisions", "national", "report_count"),
    *("draft_id", "draft_is_automatic", "known_as_of", "reopened"),
)


class IncidentRepository:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._incidents: dict[str, Incident] = {}
        self._ids_by_key: dict[str, list[str]] = {}
        self._records: dict[tuple[str, str], SourceRecord | None] = {}
        self._reports: dict[str, list[Report]] = {}
        self._filings: dict[str, list[Filing]] = {}
        self._days: dict[str, list[Day]] = {}
        self.histories: dict[str, tuple[object, History]] = {}  # each with what it was calculated from
        self._stored_terms: dict[str, tuple[list[str], list[str]]] = {}
        # What each incident, and its reports, held when it was loaded or last refreshed.
        self._incident_inputs: dict[str, tuple[Any, ...]] = {}
        self._report_inputs: dict[str, list[tuple[Any, ...]]] = {}
        self._new_rows: dict[type[Base], list[dict[str, Any]]] = defaultdict(list)

    def prefetch(
        self, record_keys: Iterable[tuple[str, str]], keys: Iterable[str], other_keys: Iterable[str]
    ) -> None:
        """Load what a batch will need in a few statements. For `other_keys` it loads only the ids."""
        wanted = {pair for pair in record_keys if pair not in self._records}
        self._records.update(dict.fromkeys(wanted))
        incident_ids = set()
        for source in {source for source, _ in wanted}:
            for some in _in_batches(key for of_source, key in wanted if of_source == source):
                query = select(SourceRecord).where(SourceRecord.source == source, SourceRecord.key.in_(some))
                for record in self.session.scalars(query):
                    self._records[source, record.key] = record
                    incident_ids.add(record.incident_id)
        incident_ids.update(self._fetch_keys(keys))
        self._fetch_keys(other_keys)
        self.get_with_reports(incident_ids)

    def get(self, incident_id: str) -> Incident | None:
        self._fetch_incidents([incident_id])
        return self._incidents.get(incident_id)

    def get_many(self, incident_ids: Iterable[str]) -> dict[str, Incident]:
        wanted = set(incident_ids)
        self._fetch_incidents(wanted)
        return {incident_id: self._incidents[incident_id] for incident_id in wanted}

    def get_with_reports(self, incident_ids: Iterable[str]) -> list[Incident]:
        """Return the incidents, and load their reports and filings together."""
        incidents = list(self.get_many(incident_ids).values())
        self._fetch_reports(incidents)
        self._fetch_filings(incident.id for incident in incidents if incident.national)
        return incidents

    def find_by_key(self, key: str) -> list[Incident]:
        return self.find_by_keys([key])

    def find_by_keys(self, keys: Sequence[str]) -> list[Incident]:
        """Return the incidents that have any of the keys, each once."""
        self._fetch_keys(keys)
        found = dict.fromkeys(incident_id for key in keys for incident_id in self._ids_by_key[key])
        self._fetch_incidents(found)
        return [self._incidents[incident_id] for incident_id in found]

    def get_source_record(self, source: str, key: str) -> SourceRecord | None:
        if (source, key) not in self._records:
            self._records[source, key] = self.session.get(SourceRecord, (source, key))
        return self._records[source, key]

    def source_records(self, incident: Incident) -> list[SourceRecord]:
        for record in self.session.scalars(
            select(SourceRecord).where(SourceRecord.incident_id == incident.id)
        ):
            self._records[record.source, record.key] = record
        return [record for record in self._records.values() if record and record.incident_id == incident.id]

    def reports(self, incident: Incident) -> list[Report]:
        """Return all the incident's reports, in no order. Changes to the list are kept."""
        if incident.id not in self._reports:
            self._fetch_reports([incident])
        return self._reports[incident.id]

    def get_draft(self, incident: Incident) -> Report | None:
        if incident.draft_id is None:
            return None
        return next(report for report in self.reports(incident) if report.id == incident.draft_id)

    def held_reports(self, incident: Incident) -> list[Report]:
        return [report for report in self.reports(incident) if report.state == "held"]

    def correction_drafts(self, incident: Incident) -> list[Report]:
        return [report for report in self.reports(incident) if report.state == "correction"]

    def approved_reports(self, incident: Incident) -> dict[str, Report]:
        """Return the approved reports by id, the replaced ones too."""
        reports = self.reports(incident) if incident.report_count else ()
        return {report.id: report for report in reports if report.state == "approved"}

    def filings(self, incident: Incident) -> list[Filing]:
        """Return the national filings of the incident and of its merged duplicates."""
        if incident.national is None:
            return []
        records = [incident.id, *incident.facts.get("merged_ids", ())]
        self._fetch_filings(records)
        return [filing for record in records for filing in self._filings[record]]

    def add_filing(self, incident: Incident, filing: Filing) -> None:
        self._fetch_filings([incident.id])
        self._filings[incident.id].append(filing)
        self.insert_later(NationalReport, filing._asdict() | {"incident_id": incident.id})

    def replace_days(self, incident: Incident, days: list[Day]) -> None:
        self._days[incident.id] = days

    def only_drafts_changed(self, incident: Incident) -> bool:
        return self._incident_inputs.get(incident.id) == _INPUTS(incident)

    def has_changed(self, incident: Incident) -> bool:
        """Tell whether anything that its form, deadline or list columns depend on has changed."""
        return self._incident_inputs.get(incident.id) != _INPUTS(incident) or (
            self._report_inputs.get(incident.id, []) != self._inputs_of_reports(incident.id)
        )

    def changed(self) -> list[Incident]:
        """Return the incidents that need a refresh."""
        return [incident for incident in self._incidents.values() if self.has_changed(incident)]

    def mark_changed(self, incident: Incident) -> None:
        """Ask for a refresh because of something outside the incident, such as the passing of time."""
        self._incident_inputs.pop(incident.id, None)

    def mark_refreshed(self, incident: Incident) -> None:
        self._incident_inputs[incident.id] = _INPUTS(incident)
        self._report_inputs[incident.id] = self._inputs_of_reports(incident.id)

    def _inputs_of_reports(self, incident_id: str) -> list[tuple[Any, ...]]:
        return [
            (report.id, report.state, report.sheet)
            for report in self._reports.get(incident_id, ())
            if report.state != "approved"
        ]

    def add_incident(self, **columns: Any) -> Incident:
        """Create an incident. It stays out of the session, and is inserted in bulk at the flush."""
        incident = unsaved_row(Incident, **columns)
        self._new_rows[Incident].append(vars(incident))
        self._incidents[incident.id] = incident
        self._reports[incident.id], self._filings[incident.id] = [], []
        return incident

    def add_source_record(self, **columns: Any) -> SourceRecord:
        record = unsaved_row(SourceRecord, **columns)
        self._new_rows[SourceRecord].append(vars(record))
        self._records[record.source, record.key] = record
        return record

    def add_report(self, incident: Incident, report: Report) -> None:
        self.reports(incident).append(report)
        self.session.add(report)

    def remove_report(self, incident: Incident, report: Report) -> None:
        self.reports(incident).remove(report)
        if incident.draft_id == report.id:
            incident.draft_id = None
        if report in self.session.new:
            self.session.expunge(report)
        else:
            self.session.delete(report)

    def remove_incident(self, incident: Incident) -> None:
        """Delete an incident that has no approved report and no source, with its drafts and journal."""
        for report in list(self.reports(incident)):
            self.remove_report(incident, report)
        self.set_keys(incident, (), ())
        self.replace_days(incident, [])
        self.flush()
        del self._incidents[incident.id]
        self.session.execute(delete(JournalEntry).where(JournalEntry.incident_id == incident.id))
        self.session.delete(incident)

    def insert_later(self, table: type[Base], row: dict[str, Any]) -> None:
        """Insert a row at the flush. Nothing in this transaction can read it."""
        self._new_rows[table].append(row)

    def set_keys(self, incident: Incident, keys: Iterable[str], words: Iterable[str]) -> None:
        """Replace the keys and the search words by which an incident is found."""
        new_keys, new_words = sorted(set(keys)), sorted(set(words))
        if (new_keys, new_words) == (incident.keys, incident.words):
            return
        self._stored_terms.setdefault(incident.id, (incident.keys, incident.words))
        self._fetch_keys([*incident.keys, *new_keys])
        for key in set(incident.keys).difference(new_keys):
            self._ids_by_key[key].remove(incident.id)
        for key in set(new_keys).difference(incident.keys):
            self._ids_by_key[key].append(incident.id)
        incident.keys, incident.words = new_keys, new_words

    def flush(self) -> None:
        # First, so that a new draft may take the place of a deleted one.
        for report in list(self.session.deleted):
            if isinstance(report, Report):
                self.session.expunge(report)
                self.session.connection().execute(delete(Report).where(Report.id == report.id))
        self.session.flush()
        self._write_terms(IncidentKey, "key", 0)
        self._write_terms(IncidentWord, "word", 1)
        self._stored_terms.clear()
        self._write_days()
        for table, rows in self._new_rows.items():
            insert_rows(self.session.connection(), table, rows)
        self._new_rows.clear()

    def _write_days(self) -> None:
        opened = {row["id"] for row in self._new_rows.get(Incident, ())}
        for some in _in_batches(self._days.keys() - opened):
            self.session.connection().execute(delete(IncidentDay).where(IncidentDay.incident_id.in_(some)))
        for incident_id, days in self._days.items():
            self._new_rows[IncidentDay] += ({**day, "incident_id": incident_id} for day in days)
        self._days.clear()

    def _write_terms(self, table: type[IncidentKey | IncidentWord], column: str, position: int) -> None:
        added: list[dict[str, str]] = []
        removed: list[dict[str, str]] = []
        for incident_id, stored in self._stored_terms.items():
            incident = self._incidents[incident_id]
            old, new = set(stored[position]), set((incident.keys, incident.words)[position])
            added += ({column: term, "incident_id": incident_id} for term in new - old)
            removed += ({"term": term, "owner": incident_id} for term in old - new)
        if removed:
            same = (getattr(table, column) == bindparam("term")) & (table.incident_id == bindparam("owner"))
            self.session.connection().execute(delete(table).where(same), removed)
        if added:
            self._new_rows[table] += added

    def _fetch_keys(self, keys: Iterable[str]) -> set[str]:
        wanted = {key for key in keys if key not in self._ids_by_key}
        if not wanted:
            return wanted
        self._ids_by_key.update((key, []) for key in wanted)
        found = set()
        for some in _in_batches(wanted):
            query = select(IncidentKey.key, IncidentKey.incident_id).where(IncidentKey.key.in_(some))
            for key, incident_id in self.session.execute(query):
                self._ids_by_key[key].append(incident_id)
                found.add(incident_id)
        return found

    def _fetch_incidents(self, incident_ids: Iterable[str]) -> None:
        wanted = [known for known in incident_ids if known not in self._incidents]
        if not wanted:
            return
        for some in _in_batches(wanted):
            for incident in self.session.scalars(select(Incident).where(Incident.id.in_(some))):
                self._incidents[incident.id] = incident
                self._incident_inputs[incident.id] = _INPUTS(incident)

    def _fetch_reports(self, incidents: Sequence[Incident]) -> None:
        wanted = [incident.id for incident in incidents if incident.id not in self._reports]
        self._reports.update((incident_id, []) for incident_id in wanted)
        for some in _in_batches(wanted):
            for report in self.session.scalars(select(Report).where(Report.incident_id.in_(some))):
                self._reports[report.incident_id].append(report)
        self._report_inputs.update(
            (incident_id, self._inputs_of_reports(incident_id)) for incident_id in wanted
        )

    def _fetch_filings(self, incident_ids: Iterable[str]) -> None:
        wanted = [known for known in incident_ids if known not in self._filings]
        self._filings.update((incident_id, []) for incident_id in wanted)
        for some in _in_batches(wanted):
            query = select(NationalReport).where(NationalReport.incident_id.in_(some))
            for row in self.session.connection().execute(query):
                self._filings[row.incident_id].append(Filing(row.id, row.day, row.form))


def _in_batches(items: Iterable[str], size: int = 2000) -> Iterator[list[str]]:
    listed = list(items)
    return (listed[start : start + size] for start in range(0, len(listed), size))
