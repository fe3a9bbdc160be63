"""Reads what another instance says of a report's place in its history."""

from typing import Any, NamedTuple, cast

from marshmallow import EXCLUDE, Schema, ValidationError, fields, validate

from connector.rules.facts import ToldTies
from connector.rules.history.facts import Lineage

_MOST_ITEMS = 1000


class _Time(fields.AwareDateTime):
    """A time with its offset, which stays text."""

    def _deserialize(self, *args: Any, **kwargs: Any) -> Any:
        moment = super()._deserialize(*args, **kwargs)
        if not 1900 <= moment.year <= 2200:
            raise ValidationError("Not in the years 1900 to 2200.")
        return moment.isoformat()


def _text(**options: Any) -> fields.String:
    return fields.String(validate=[validate.Length(max=4000), validate.ContainsNoneOf("\0")], **options)


def _id(**options: Any) -> fields.String:
    return fields.String(validate=validate.Regexp(r"[\w.-]{1,100}\Z"), **options)


def _list(item: Any, **options: Any) -> Any:
    return fields.List(item, validate=validate.Length(max=_MOST_ITEMS), **options)


class _Lenient(Schema):
    class Meta:
        unknown = EXCLUDE  # a later version may send more


class _LineageSchema(_Lenient):
    record = _id()
    records = _list(_id())
    approved_at = _Time()
    first_version = _id()
    first_submitted_at = _Time()
    was_initial = fields.Boolean()
    follows = _list(_id())
    added = _list(_id())
    stated = _list(_id())


class _ReferenceSchema(_Lenient):
    id = _id(load_default=None)
    irwin_id = _id(load_default=None)
    number = _text(load_default=None)


class _DecisionSchema(_Lenient):
    id = _id(required=True)
    kind = _id(required=True)
    fire = fields.Nested(_ReferenceSchema, required=True)
    parent = fields.Nested(_ReferenceSchema, load_default=None)
    name = _text(load_default=None)
    since = _Time(load_default=None)
    decided_at = _Time(required=True)
    sensitive = fields.Boolean(load_default=False)


class _MergedSchema(_Lenient):
    records = _list(_id(), load_default=list)
    merged = _list(fields.Nested(_ReferenceSchema), load_default=list)


class _PartSchema(_MergedSchema):
    id = _id(required=True)
    sensitive = fields.Boolean(load_default=False)


class _TiesSchema(_MergedSchema):
    at = _Time(required=True)
    parts = _list(fields.Nested(_PartSchema), load_default=list)
    decisions = _list(fields.Nested(_DecisionSchema), load_default=list)


class _HistorySchema(_Lenient):
    lineage = fields.Nested(_LineageSchema, load_default=dict)
    ties = fields.Nested(_TiesSchema, load_default=None)


_HISTORY = _HistorySchema()


class Envelope(NamedTuple):
    lineage: Lineage
    ties: ToldTies | None = None
    unreadable: str | None = None  # the part of its history that could not be read


def read_envelope(given: object, senders_id: str | None) -> Envelope:
    """Read the `history` of a relayed report. An earlier release sends none."""
    own: Lineage = {"record": senders_id} if senders_id else {}
    if given is None:
        return Envelope(own)
    try:
        history = _HISTORY.load(cast(Any, given))
    except ValidationError as error:
        return Envelope(own, None, ", ".join(map(str, error.messages)))
    return Envelope(own | history["lineage"], history["ties"])
