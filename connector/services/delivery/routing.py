"""Creates an approved report's deliveries. One with nowhere to go is kept as `unroutable`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from itertools import product

from sqlalchemy import func, or_, select, update
from sqlalchemy.orm import defer

from connector.config.settings import ChannelSettings, Settings
from connector.rules.routing import Destination, plan_route
from connector.services.alerts import raise_alert
from connector.services.context import ServiceContext
from connector.services.permissions import Principal
from connector.services.transactions import read_transaction, write_transaction
from connector.services.unit_of_work import UnitOfWork
from connector.store.columns import Json
from connector.store.ids import new_id
from connector.store.tables import Delivery, Report

DISMISSED = "dismissed"
_LONGEST_NAME = 200
_REPORTS_PER_BATCH = 200
_NOT_NEEDED = (defer(Report.sheet), defer(Report.findings))
_UNROUTED = select(Report).where(Report.route_at.is_not(None)).order_by(Report.route_at, Report.sequence)

_Step = tuple[Destination, ChannelSettings | None]


def route_approved(context: ServiceContext) -> None:
    """Create the deliveries of every approved report that has none yet."""
    while not context.stopping.is_set():
        with write_transaction(context) as uow:
            reports = uow.session.scalars(_UNROUTED.options(*_NOT_NEEDED).limit(_REPORTS_PER_BATCH)).all()
            for report in reports:
                for destination, channel in _channels(uow.settings, destinations_of(uow, report)):
                    assign_destination(uow, report, _new_delivery(uow, report), destination, channel)
                report.route_at = None
        if len(reports) < _REPORTS_PER_BATCH:
            return


def reroute_all(context: ServiceContext) -> None:
    """Fit every waiting delivery to the configuration and the directory, after either has changed."""
    # As a writer, so that routing that began under the old settings has finished.
    with context.database.write() as session:
        unroutable = select(Delivery.report_id).where(Delivery.status == "unroutable").distinct()
        report_ids = sorted(session.scalars(unroutable))
        waiting = select(Delivery.recipient).where(Delivery.status == "pending").distinct()
        recipients = session.scalars(waiting).all()
    for recipient in recipients:
        follow_channels(context, recipient, timedelta.min)
    if recipients:
        with context.database.transaction() as connection:
            # The change may have corrected the password or address that was refused.
            refused = update(Delivery).where(Delivery.status == "pending", Delivery.refused.is_(True))
            connection.execute(refused.values(next_attempt_at=datetime.now(UTC)))
    for start in range(0, len(report_ids), _REPORTS_PER_BATCH):
        with write_transaction(context) as uow:
            for report_id in report_ids[start : start + _REPORTS_PER_BATCH]:
                reroute(uow, uow.session.get_one(Report, report_id))


def follow_channels(context: ServiceContext, recipient: str, older_than: timedelta) -> None:
    """Update a recipient's pending deliveries whose channel has been renamed, changed or removed.

    One whose channel is unknown is left alone until it is `older_than`, because a process with a newer
    configuration may have queued it.
    """
    pending = (Delivery.status == "pending", Delivery.recipient == recipient)
    columns = (Delivery.channel, Delivery.channel_key)
    queues = select(*columns, func.min(Delivery.queued_at)).where(*pending).group_by(*columns)
    with context.database.engine.connect() as connection:
        found = connection.execute(queues).all()
    outdated = []
    for name, key, queued_at in found:
        channel = find_channel(context.settings, recipient, name, key)
        if channel and (channel.name, channel.key) == (name, key):
            continue
        if channel or key is None or datetime.now(UTC) - queued_at > older_than:
            outdated.append((Delivery.channel == name) & (Delivery.channel_key == key))
    if outdated:
        with write_transaction(context) as uow:
            match_channels(uow, uow.session.scalars(select(Delivery).where(*pending, or_(*outdated))).all())


def match_channels(uow: UnitOfWork, deliveries: Sequence[Delivery]) -> None:
    """Give pending deliveries their channel's present name, and route those afresh whose channel is gone."""
    stranded = []
    for delivery, channel in [(delivery, _present_channel(uow, delivery)) for delivery in deliveries]:
        if channel:
            delivery.channel, delivery.channel_key = channel.name, channel.key
            uow.enqueue("deliver", delivery.recipient, channel.key)
        else:
            # It keeps a key, which shows that it was routed to this recipient.
            delivery.channel_key = delivery.channel_key or delivery.channel
            stranded.append((delivery, delivery.channel))
            delivery.status, delivery.channel = "unroutable", None
    uow.session.flush()
    for delivery, old_name in stranded:
        report = uow.session.get_one(Report, delivery.report_id)
        reroute(uow, report)
        if delivery.status == "unroutable":
            set_unroutable(uow, report, delivery)
        elif delivery.cause == DISMISSED:
            message = (
                f"The channel {old_name} of {delivery.recipient} was removed while reports waited for it. "
                "They go only by the recipient's other channels."
            )
            raise_alert(uow, "channel", f"{delivery.recipient}:{delivery.channel_key}:{uow.now:%F}", message)
        uow.session.flush()


def find_channel(
    settings: Settings, recipient: str, name: str | None, key: str | None
) -> ChannelSettings | None:
    configured = settings.recipients.get(recipient)
    return configured.find_channel(name, key) if configured else None


def is_cleared(settings: Settings, delivery: Delivery) -> bool:
    """Tell whether a delivery has the sensitive blocks. A clearance withdrawn since it was routed counts."""
    allowed = settings.recipients[delivery.recipient].recipient.sensitive
    return delivery.cleared and (allowed is True if delivery.role == "copy" else allowed is not False)


def _present_channel(uow: UnitOfWork, delivery: Delivery) -> ChannelSettings | None:
    if delivery.channel_key is None:
        # The first release stored only names, which follow position. If one is gone, the others have moved.
        names = select(Delivery.channel).where(
            Delivery.report_id == delivery.report_id,
            Delivery.recipient == delivery.recipient,
            Delivery.channel.is_not(None),
        )
        if not all(
            find_channel(uow.settings, delivery.recipient, name, None) for name in uow.session.scalars(names)
        ):
            return None
    return find_channel(uow.settings, delivery.recipient, delivery.channel, delivery.channel_key)


def reroute(uow: UnitOfWork, report: Report) -> None:
    """Send a report's unroutable deliveries, under the same ids, to whoever their names now mean.

    One is dismissed only if every channel that it could use has the report by another delivery.
    """
    deliveries = uow.session.scalars(select(Delivery).where(Delivery.report_id == report.id)).all()
    unroutable = [delivery for delivery in deliveries if delivery.status == "unroutable"]
    destinations = destinations_of(uow, report)
    destinations += _earlier_destinations(uow, report, unroutable, destinations)
    plan = list(_channels(uow.settings, destinations))
    unreachable = {destination.recipient[:_LONGEST_NAME] for destination, channel in plan if channel is None}
    freed = [delivery for delivery in unroutable if delivery.recipient not in unreachable]
    if not freed:
        return
    others = [delivery for delivery in deliveries if delivery not in freed]
    owed = {uow.directory.named(delivery.recipient) or delivery.recipient for delivery in freed}
    served_recipients = {delivery.recipient for delivery in others} - owed
    served_channels = {
        (delivery.recipient, delivery.channel_key)
        for delivery in others
        if delivery.status in ("pending", "delivered")
    }
    # A name that an operator has redirected is still in Block 15, and must not come back as unroutable.
    redirected = any(delivery.role == "redirected" for delivery in deliveries)
    steps = [
        (destination, channel)
        for destination, channel in plan
        if (name := destination.recipient[:_LONGEST_NAME]) not in served_recipients
        and ((name, channel.key) not in served_channels if channel else not redirected)
    ]
    while steps and freed:
        delivery, step = max(product(freed, steps), key=lambda pair: _likeness(pair[0], pair[1], owed))
        freed.remove(delivery)
        steps.remove(step)
        assign_destination(uow, report, delivery, *step)
    for step in steps:
        assign_destination(uow, report, _new_delivery(uow, report), *step)
    for delivery in freed:
        set_dismissed(uow, delivery, "This recipient gets the report by another delivery.")


def _likeness(delivery: Delivery, step: _Step, owed: set[str]) -> tuple[bool, ...]:
    """Rate how likely a channel is to reach the delivery's receiver, which knows a repeat only by its id."""
    destination, channel = step
    # An unnamed channel's key is its type, its server and its address.
    old, new = (delivery.channel_key or "").split(":"), (channel.key if channel else "").split(":")
    is_same_recipient = destination.recipient[:_LONGEST_NAME] == delivery.recipient
    return is_same_recipient, destination.recipient in owed, old[:2] == new[:2], old[0] == new[0]


def _earlier_destinations(
    uow: UnitOfWork, report: Report, unroutable: Sequence[Delivery], planned: Sequence[Destination]
) -> list[Destination]:
    """List the recipients that deliveries were routed or redirected to, but that today's route leaves out."""
    found: dict[str, Destination] = {}
    for delivery in unroutable:
        name = uow.directory.named(delivery.recipient) or delivery.recipient
        was_routed = delivery.channel_key is not None or delivery.role == "redirected"
        if was_routed and all(destination.recipient != name for destination in planned):
            configured = uow.settings.recipients.get(name)
            allowed = configured and (configured.recipient.exercises or not report.form.get("exercise"))
            found[name] = Destination(
                name if allowed else delivery.recipient,
                delivery.reason,
                "copy" if delivery.role == "copy" else "named",
                delivery.cleared,
                known=bool(allowed),
            )
    return list(found.values())


def destinations_of(uow: UnitOfWork, report: Report) -> list[Destination]:
    settings = uow.settings
    source = settings.sources.get(report.source or "")
    origin = (source and source.recipient) or report.source
    planned = plan_route(report.form, uow.directory, settings.copies, settings.identity, origin)
    return _with_readers_of_original(uow, report.corrects_id, planned) if report.corrects_id else planned


def _with_readers_of_original(
    uow: UnitOfWork, original_id: str, planned: list[Destination]
) -> list[Destination]:
    """Add to a correction's route everyone who was sent the original, whatever Block 15 says now."""
    uow.session.flush()
    original = uow.session.get_one(Report, original_id)
    sent = uow.session.scalars(select(Delivery).where(Delivery.report_id == original_id)).all()
    settled = {delivery.recipient for delivery in sent if delivery.cause == DISMISSED}
    if any(delivery.role == "redirected" for delivery in sent):
        settled |= {one.recipient for one in destinations_of(uow, original) if not one.known}
    # An unknown name that an operator has redirected or dismissed once needs no second decision.
    route = {one.recipient: one for one in planned if one.known or one.recipient not in settled}
    for delivery in sent:
        name = uow.directory.named(delivery.recipient) or delivery.recipient
        was_sent = delivery.channel is not None and delivery.cause != DISMISSED
        if was_sent and not (name in route and route[name].known):
            route[name] = Destination(
                name,
                f"{name} was sent the report that this one corrects.",
                "copy" if delivery.role == "copy" else "named",
                delivery.cleared,
                known=True,
            )
    return list(route.values()) or planned


def assign_destination(
    uow: UnitOfWork,
    report: Report,
    delivery: Delivery,
    destination: Destination,
    channel: ChannelSettings | None,
) -> None:
    delivery.recipient = destination.recipient[:_LONGEST_NAME]
    delivery.role = "redirected" if delivery.role == "redirected" else destination.role
    delivery.reason, delivery.cleared = destination.reason, destination.sensitive
    if channel is None:
        set_unroutable(uow, report, delivery, destination.reason if not destination.known else None)
    else:
        delivery.channel, delivery.channel_key = channel.name, channel.key
        set_pending(uow, delivery)


def set_pending(uow: UnitOfWork, delivery: Delivery) -> None:
    """Queue a delivery for an attempt now, and start its retries afresh."""
    delivery.status, delivery.cause, delivery.error = "pending", None, None
    delivery.queued_at, delivery.next_attempt_at, delivery.tries = uow.now, uow.now, 0
    delivery.refused = delivery.unfinished_tries = delivery.receipt = delivery.awaits_receipt = None
    uow.enqueue("deliver", delivery.recipient, delivery.channel_key or delivery.channel or "")


def set_dismissed(uow: UnitOfWork, delivery: Delivery, why: str) -> None:
    delivery.status, delivery.cause, delivery.error = "failed", DISMISSED, why
    delivery.next_attempt_at = None
    uow.changed_status.add(delivery.incident_id)


def set_unroutable(uow: UnitOfWork, report: Report, delivery: Delivery, reason: str | None = None) -> None:
    delivery.status, delivery.channel, delivery.next_attempt_at = "unroutable", None, None
    delivery.cause = "unknown_recipient" if reason else "no_channel"
    delivery.error = (
        reason
        or f"No channel is configured for {delivery.recipient}. "
        "Add an e-mail address under Operations, Recipients, or a channel in the configuration."
    )
    message = f"{report_title(report)} has nowhere to go. {delivery.error}"
    raise_alert(uow, "unroutable", delivery.id, message, report.incident_id)
    uow.add_event("delivery.failed", report.incident_id, report.id, delivery.id)
    uow.changed_status.add(report.incident_id)


def report_title(report: Report) -> str:
    form = report.form
    return (
        f"Report {form.get('report_number')} on {form.get('incident_name')} ({form.get('incident_number')})"
    )


def _new_delivery(uow: UnitOfWork, report: Report) -> Delivery:
    delivery = Delivery(
        id=new_id("dlv"),
        report_id=report.id,
        incident_id=report.incident_id,
        sequence=report.sequence,
        created_at=uow.now,
        queued_at=uow.now,
        tries=0,
    )
    uow.session.add(delivery)
    return delivery


def _channels(settings: Settings, destinations: list[Destination]) -> Iterator[_Step]:
    for destination in destinations:
        configured = settings.recipients.get(destination.recipient) if destination.known else None
        if configured and configured.channels:
            yield from ((destination, channel) for channel in configured.channels.values())
        else:
            yield destination, None


def preview_route(context: ServiceContext, principal: Principal, report_id: str) -> Json:
    """Say who would get the report as it stands, and why."""
    principal.require("edit")
    with read_transaction(context) as uow:
        _, report = uow.get_report(principal, report_id)
        destinations = destinations_of(uow, report)
        home = uow.directory.home_gacc(report.form)
    configured = context.settings.recipients
    return {
        "gacc": home.gacc,
        "reason": home.reason,
        "destinations": [
            asdict(destination)
            | {
                "channels": list(configured[destination.recipient].channels)
                if destination.recipient in configured and destination.known
                else []
            }
            for destination in destinations
        ],
    }
