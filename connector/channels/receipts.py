"""The messages by which one instance asks another what became of the reports that it delivered."""

from marshmallow import EXCLUDE, Schema, fields, validate

MAX_DELIVERIES_PER_QUESTION = 500


class OffersReceipts(str):
    """A channel's reply from a receiver that said that it offers receipts."""


class _LenientSchema(Schema):
    class Meta:
        unknown = EXCLUDE  # a later version may send more


class DeclinedRequestSchema(_LenientSchema):
    delivery_id = fields.String(required=True, validate=validate.Length(max=200))
    requested_at = fields.AwareDateTime(required=True, metadata={"description": "The `at` of the request"})
    by = fields.String(required=True)
    at = fields.AwareDateTime(required=True)
    reason = fields.String(
        load_default=None, allow_none=True, metadata={"description": "Null if it is withheld"}
    )


class ReceiptQuestionSchema(_LenientSchema):
    delivery_ids = fields.List(
        fields.String(validate=validate.Length(max=200)),
        required=True,
        validate=validate.Length(max=MAX_DELIVERIES_PER_QUESTION),
        metadata={"description": "The `webhook-id` of each push"},
    )
    declined = fields.List(
        fields.Nested(DeclinedRequestSchema),
        load_default=list,
        validate=validate.Length(max=MAX_DELIVERIES_PER_QUESTION),
        metadata={"description": "The requests for a correction that the sender has declined"},
    )


class GivenReceiptSchema(_LenientSchema):
    delivery_id = fields.String(required=True)
    status = fields.String(
        required=True, validate=validate.OneOf(("accepted", "held", "rejected", "correction_requested"))
    )
    reason = fields.String(load_default=None, allow_none=True)
    at = fields.AwareDateTime(required=True)
    by = fields.String(
        load_default=None, allow_none=True, metadata={"description": "Who asked for a correction"}
    )
    settled = fields.Boolean(load_default=False, metadata={"description": "Whether to stop asking about it"})


class GivenReminderSchema(_LenientSchema):
    delivery_id = fields.String(required=True, metadata={"description": "That of the incident's last report"})
    by = fields.String(required=True)
    at = fields.AwareDateTime(required=True)
    comment = fields.String(load_default=None, allow_none=True)


class ReceiptAnswerSchema(_LenientSchema):
    receipts = fields.List(fields.Nested(GivenReceiptSchema), required=True)
    reminders = fields.List(fields.Nested(GivenReminderSchema), load_default=list)
