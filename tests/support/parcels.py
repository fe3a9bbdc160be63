"""A channel built as the configuration builds it, and something to send through it."""

from datetime import UTC, datetime

import pytest

from connector.channels import DeliveryError, load_channel, report_parcel
from mappings.formats import Rendition
from tests.support.forms import complete_report

APPROVED_AT = datetime(2026, 7, 23, 0, 20, tzinfo=UTC)


def channel(kind, settings):
    channel_class = load_channel(kind)
    return channel_class(channel_class.settings().load(settings))


def parcel(format="json", delivery_id="delivery-1", **changes):
    report = Rendition(complete_report(**changes), report_id="report-1")
    return report_parcel(delivery_id, APPROVED_AT, "incident-1", format, report)


def failure(call, *arguments):
    with pytest.raises(DeliveryError) as raised:
        call(*arguments)
    return raised.value
