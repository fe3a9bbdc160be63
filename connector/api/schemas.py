"""The shapes of the API's answers, for its OpenAPI document."""

from datetime import UTC, datetime
from typing import Any, get_args

from marshmallow import INCLUDE, Schema, fields, validate

from connector.services.unit_of_work import EventType
from mappings.ics209 import FormSchema

PLAUSIBLE_TIME = validate.Range(datetime(1900, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC))

_DOCUMENT_TYPES = (
    "application/geo+json",
    "application/pdf",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/xml",
    "text/csv",
    "text/plain",
)
BY_FORMAT: dict[int, Any] = {200: {"content": {media_type: {} for media_type in _DOCUMENT_TYPES}}}


def _text(description: str = "") -> fields.String:
    return fields.String(allow_none=True, metadata={"description": description} if description else {})


def _time() -> fields.DateTime:
    return fields.DateTime(allow_none=True)


def _one_of(*choices: str) -> fields.String:
    return fields.String(validate=validate.OneOf(choices))


def _list_of(schema: type[Schema]) -> fields.List[Any]:
    return fields.List(fields.Nested(schema))


def page_schema(item: type[Schema]) -> type[Schema]:
    members: dict[str, Any] = {"items": _list_of(item), "next": _text("The URL of the next page")}
    return Schema.from_dict({**members}, name=f"{item.__name__.removesuffix('Schema')}Page")


class PageQuery(Schema):
    limit = fields.Integer(load_default=50, validate=validate.Range(1, 10_000))
    after = fields.String(
        load_default=None, metadata={"description": "From the `next` URL of the page before"}
    )


class ProblemSchema(Schema):
    class Meta:
        unknown = INCLUDE  # such as `findings`, `draft_id` and `retry_after`

    type = fields.String()
    title = fields.String()
    status = fields.Integer()
    detail = fields.String()


class FindingSchema(Schema):
    id = fields.String()
    code = fields.String()
    severity = _one_of("error", "warning", "note")
    block = fields.Integer(allow_none=True)
    field = fields.String()
    message = fields.String()
    suggestion = _text()
    fix = fields.Dict(
        allow_none=True, metadata={"description": "The values, by field, that the suggestion sets"}
    )
    acknowledged = fields.Boolean()
    acknowledged_by = _text()


class OriginSchema(Schema):
    kind = _one_of("source", "default", "person", "proposed", "derived", "approval")
    source = _text("The source's or the person's name")
    column = _text()
    message_id = _text()
    at = _time()
    carried = fields.Boolean(metadata={"description": "Copied forward from the last report"})


class OfferSchema(OriginSchema):
    field = fields.String()
    value = fields.Raw()
    reason = _one_of("typed", "older", "outranked", "collapse", "disagrees")


class RequestSchema(Schema):
    by = fields.String()
    at = _time()
    comment = _text()


class ReviewSchema(RequestSchema):
    status = _one_of("submitted", "returned")


class CorrectionRequestSchema(RequestSchema):
    open = fields.Boolean(metadata={"description": "It has been neither corrected nor declined"})
    declined = fields.Nested(RequestSchema, allow_none=True, metadata={"description": "Why none is needed"})


class CorrectionSchema(Schema):
    reason = _text()
    changes = fields.List(fields.Dict(), metadata={"description": "Each with `field`, `old` and `new`"})


class EventSchema(Schema):
    id = fields.String(metadata={"description": "Also a cursor, for `after`"})
    type = _one_of(*get_args(EventType))
    at = _time()
    incident_id = fields.String()
    report_id = _text()
    delivery_id = _text()


class ReportSchema(Schema):
    id = fields.String()
    incident_id = fields.String()
    state = _one_of("draft", "approved")
    held = fields.Boolean(
        metadata={"description": "A trusted source's report that is waiting, as it was sent"}
    )
    sent_by = _text("The trusted source, if it is stored as sent")
    revision = fields.Integer(metadata={"description": "Also the ETag"})
    approvable = fields.Boolean()
    approver = _text()
    approved_at = _time()
    updated_at = _time()
    relayed = fields.Boolean(metadata={"description": "Another instance wrote it"})
    review = fields.Nested(ReviewSchema, allow_none=True)
    edited_since_submission = fields.List(fields.Dict())
    corrects = _text("The report that this one corrects")
    corrected_by = _text("The approved correction that has replaced it")
    correction = fields.Nested(CorrectionSchema, allow_none=True)
    correction_request = fields.Nested(CorrectionRequestSchema, allow_none=True)
    national_status = fields.String(
        allow_none=True,
        validate=validate.OneOf(["waiting", "seen", "differs", "missing"]),
        metadata={"description": "Whether SIT-209 shows this report. Null when no source could show it"},
    )
    national_differences = fields.List(
        fields.Dict(),
        metadata={"description": "Each with `field`, `here` and `national`; a size is in acres"},
    )
    form = fields.Nested(FormSchema)
    findings = _list_of(FindingSchema)
    notes = _list_of(FindingSchema)
    provenance = fields.Dict(fields.String(), fields.Nested(OriginSchema))
    offers = _list_of(OfferSchema)


class DueSchema(Schema):
    report = _one_of("initial", "update", "final")
    reason = _text()
    owed_from = _time()
    due_at = _time()
    certain = fields.Boolean(metadata={"description": "False if it only may owe a report"})
    overdue = fields.Boolean(metadata={"description": "Never true unless it is certain"})


class NationalSchema(Schema):
    status = _one_of("initial", "update", "final")
    filed_at = _time()
    period_to = _time()


class IncidentSchema(Schema):
    id = fields.String()
    incident_number = _text()
    incident_name = _text()
    incident_type = _text()
    draft_id = _text()
    last_report_id = _text()
    report_count = fields.Integer()
    report_version = _text()
    period_to = _time()
    active = fields.Boolean()
    exercise = fields.Boolean()
    sensitive = fields.Boolean()
    updated_at = _time()
    irwin_id = _text()
    state = _text()
    gacc = _text()
    dispatch_center = _text()
    unit = _text()
    time_zone = _text()
    started_at = _time()
    acres = fields.Float(allow_none=True)
    percent_contained = fields.Float(allow_none=True)
    latitude = fields.Float(allow_none=True)
    longitude = fields.Float(allow_none=True)
    is_complex = fields.Boolean(allow_none=True)
    wfdss = fields.Boolean(allow_none=True)
    due = fields.Nested(DueSchema, allow_none=True)
    quiet = fields.Boolean(metadata={"description": "It has left the due list for lack of news"})
    draft_is_automatic = fields.Boolean(metadata={"description": "No person has touched its draft"})
    national = fields.Nested(NationalSchema, allow_none=True)
    merged_at = _time()
    reminded_at = _time()


class IncidentDetailSchema(IncidentSchema):
    sources = fields.List(fields.String())
    held_ids = fields.List(fields.String())
    complex_id = _text()
    member_ids = fields.List(fields.String())
    reported_elsewhere = fields.Boolean()
    merged_parent_id = _text("The fire that it burned into")
    likely_duplicate_ids = fields.List(fields.String())
    dismissal = fields.Dict(allow_none=True, metadata={"description": "`by`, `at` and `reason`"})


class DueIncidentSchema(IncidentSchema, DueSchema):
    incident_id = fields.String()


class JournalEntrySchema(Schema):
    id = fields.String()
    at = _time()
    actor = fields.String()
    automatic = fields.Boolean()
    action = fields.String()
    note = _text()
    report_id = _text()
    message_id = _text()
    changes = fields.List(fields.Dict(), metadata={"description": "Each with `field`, `old` and `new`"})


class AttachmentSchema(Schema):
    id = fields.String()
    kind = _one_of("ics205", "ics206", "ics207", "ics208")
    source = fields.String()
    message_id = fields.String()
    received_at = _time()
    record = fields.Dict(allow_none=True)


class RecordSchema(Schema):
    record = fields.Integer()
    where = fields.String()
    outcome = _one_of("created", "updated", "unchanged", "rejected", "skipped")
    error = _text("Why it was rejected")
    detail = _text()
    incident_id = _text()
    report_id = _text()
    report_state = _text("`draft`, `held` or `approved`")
    findings = _list_of(FindingSchema)


class NoticeSchema(Schema):
    severity = _one_of("note", "warning")
    where = fields.String()
    text = fields.String()


class MessageSchema(Schema):
    id = fields.String()
    source = fields.String()
    via = _one_of("push", "poll", "import")
    webhook_id = _text()
    name = _text()
    media_type = _text()
    size = fields.Integer()
    status = _one_of("pending", "processed", "failed")
    error = _text()
    received_at = _time()
    processed_at = _time()
    counts = fields.Dict(fields.String(), fields.Integer())
    unused_columns = fields.List(fields.String())
    notices = _list_of(NoticeSchema)
    records = _list_of(RecordSchema)


class AttemptSchema(Schema):
    at = _time()
    delivered = fields.Boolean()
    cause = _text()
    detail = _text("The recipient's reply, or what went wrong")


class ReceiptSchema(Schema):
    status = _one_of("accepted", "held", "rejected", "correction_requested")
    reason = _text()
    at = _time()


class DeliverySchema(Schema):
    id = fields.String(metadata={"description": "Also its `webhook-id`"})
    report_id = fields.String()
    incident_id = fields.String()
    incident_name = _text()
    recipient = fields.String()
    channel = _text()
    role = _one_of("primary", "named", "forward", "copy", "redirected")
    reason = _text()
    status = _one_of("pending", "delivered", "failed", "unroutable")
    cause = _text()
    error = _text()
    created_at = _time()
    next_attempt_at = _time()
    delivered_at = _time()
    receipt = fields.Nested(ReceiptSchema, allow_none=True)
    meaning = _text("What `delivered` does and does not prove for this delivery")
    attempts = _list_of(AttemptSchema)


class RouteSchema(Schema):
    gacc = _text("The area that the incident belongs to, if that is sure")
    reason = fields.String()
    destinations = fields.List(fields.Dict())


class SourceSchema(Schema):
    name = fields.String()
    adapter = fields.String()
    approval = _one_of("here", "trusted")
    polled = fields.Boolean()
    signed = fields.Boolean()
    scope = fields.List(fields.String())
    failing = fields.Boolean()
    last_success_at = _time()
    last_error = _text()
    last_error_at = _time()
    next_poll_at = _time()


class RecipientSchema(Schema):
    name = fields.String()
    title = _text()
    aliases = fields.List(fields.String())
    channels = fields.List(fields.Dict())


class AlertSchema(Schema):
    id = fields.String()
    kind = fields.String()
    message = fields.String()
    incident_id = _text()
    raised_at = _time()
    sent_to = fields.List(fields.String())


class AcceptedSchema(Schema):
    message_id = fields.String()
    offers_receipts = fields.Boolean(metadata={"description": "Present if the push had a `webhook-id`"})


class CountSchema(Schema):
    count = fields.Integer()
