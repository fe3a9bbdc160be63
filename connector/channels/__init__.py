"""The ways that a report or an alert reaches a recipient."""

from connector.channels.contract import Channel, DeliveryError, Parcel
from connector.channels.parcels import alert_parcel, report_parcel
from connector.channels.registry import channel_types, load_channel

__all__ = [
    "Channel",
    "DeliveryError",
    "Parcel",
    "alert_parcel",
    "channel_types",
    "load_channel",
    "report_parcel",
]
