"""Writes the e-mails that users get. They are plain text, and whatever a person typed is quoted."""

from collections.abc import Sequence
from datetime import datetime
from textwrap import indent
from typing import NamedTuple
from zoneinfo import ZoneInfo

from connector.services.clearance import Clearance
from connector.services.notifications.matters import Kind, Matter
from connector.store.tables import Delivery, User
from mappings.formats.text import printable

_MOST_LISTED = 40


class Mail(NamedTuple):
    subject: str
    text: str


class _Subjects(NamedTuple):
    one: str
    many: str


_SUBJECTS: dict[Kind, _Subjects] = {
    "submitted": _Subjects("ICS 209 waits for your approval", "ICS 209 reports wait for your approval"),
    "held": _Subjects("ICS 209 is held for your approval", "ICS 209 reports are held for your approval"),
    "returned": _Subjects("ICS 209 was sent back", "ICS 209 reports were sent back"),
    "correction_requested": _Subjects("ICS 209 correction requested", "ICS 209 corrections are requested"),
    "reminded": _Subjects("ICS 209 reminder", "ICS 209 reminders"),
    "due": _Subjects("ICS 209 is due", "ICS 209 reports are due"),
    "undelivered": _Subjects("ICS 209 was not delivered", "ICS 209 deliveries have not arrived"),
}


def matters_mail(clearance: Clearance, kind: Kind, matters: Sequence[Matter], now: datetime) -> Mail:
    """Write one e-mail about matters of one kind, with only what the clearance allows."""
    subjects, url = _SUBJECTS[kind], clearance.settings.console.public_url
    subject = (
        f"{len(matters):,} {subjects.many}" if len(matters) > 1 else f"{subjects.one}: {_name(matters[0])}"
    )
    if all(matter.incident.exercise for matter in matters):
        subject = f"EXERCISE {subject}"
    parts = []
    for matter in matters[:_MOST_LISTED]:
        lines = [
            _one_line(_sentence(kind, matter, now)),
            _quotation(clearance, matter),
            _link(url, _path(kind, matter)),
        ]
        parts.append("\n".join(filter(None, lines)))
    if len(matters) > _MOST_LISTED:
        parts.append(f"The console shows {len(matters) - _MOST_LISTED:,} more.")
    choose = f"Choose what you are told on your account page{f': {url}/account' if url else '.'}"
    return Mail(subject, "\n\n".join([*parts, f"-- \n{choose}\n"]))


def password_mail(kind: str, user: User, link: str, hours: int) -> Mail:
    lasts = f"The link works once, for {'one hour' if hours == 1 else f'{hours} hours'}."
    if kind == "reset":
        subject, opening = "Set a new ICS 209 password", "Someone asked for a new password for your account."
        lasts += " If you did not ask for it, ignore this e-mail. Your password stays as it is."
    elif user.password_hash:
        subject, opening = "Set a new ICS 209 password", "An administrator asks you to set a new password."
    else:
        subject, opening = (
            "Your ICS 209 account",
            "An administrator has made you an account for ICS 209 reports.",
        )
    text = f"{opening} Your user name is {user.username}.\n\nChoose your password here:\n{link}\n\n{lasts}\n"
    return Mail(subject, text)


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _name(matter: Matter) -> str:
    incident = matter.incident
    number = f" ({incident.number[:40]})" if incident.number else ""
    return _one_line(f"{(incident.name or 'an unnamed incident')[:100]}{number}")


def _sentence(kind: Kind, matter: Matter, now: datetime) -> str:
    """Say what has happened, with only names, numbers and deadlines, which no incident withholds."""
    name = f"{'the exercise ' if matter.incident.exercise else ''}{_name(matter)}"
    by, report = matter.said["by"][:100] if matter.said else "", matter.report
    what = "a correction" if report and report.corrects_id else "the 209"
    number = report.form.get("report_number") if report and report.state == "approved" else None
    match kind:
        case "submitted":
            return f"{by} has submitted {what} for {name}. Review it, then approve it or send it back."
        case "held":
            return f"A 209 for {name} from {report and report.source} is held until an approver reviews it."
        case "returned":
            return f"{by} has sent back {what} for {name}. Change it, then submit it again."
        case "correction_requested":
            return f"{by} asks for a correction of report {number} on {name}."
        case "reminded":
            return f"{by} has sent a reminder. {_deadline(matter, name, now)}"
        case "due":
            return _deadline(matter, name, now)
        case "undelivered":
            assert matter.delivery is not None
            return f"Report {number} on {name} {_outcome(matter.delivery)}"


def _deadline(matter: Matter, name: str, now: datetime) -> str:
    incident = matter.incident
    due_at = (incident.due_at or now).astimezone(ZoneInfo(incident.time_zone or "UTC"))
    if not incident.due_is_certain:
        return f"The {incident.owed_report} 209 for {name} may be owed."
    state = "is overdue: it was due" if due_at <= now else "is due"
    return f"The {incident.owed_report} 209 for {name} {state} by {due_at:%Y-%m-%d %H:%M %Z}."


def _outcome(delivery: Delivery) -> str:
    to = delivery.recipient
    if delivery.status == "unroutable":
        return f"has not been sent to {to}, because this site has no address for that recipient."
    if delivery.status == "pending":
        return f"has not yet reached {to} by {delivery.channel}. It is still being tried."
    if delivery.status == "failed":
        return (
            f"did not reach {to} by {delivery.channel}. It will not be tried again until someone retries it."
        )
    return f"was rejected by {to}, so they do not have it."


def _quotation(clearance: Clearance, matter: Matter) -> str | None:
    """Quote the comment. It may repeat any block, so one on a restricted incident stays in the console."""
    receipt = matter.delivery.receipt if matter.delivery else None
    comment = clearance.sensitive_only(
        matter.said["comment"] if matter.said else receipt and receipt["reason"]
    )
    if not comment:
        return None
    if not Clearance(clearance.settings).sees_past_values(matter.incident):
        return "The incident is marked sensitive, so the comment is shown only in the console."
    return indent(printable(comment), "> ", lambda _: True)


def _path(kind: Kind, matter: Matter) -> str:
    if matter.delivery:
        return f"/deliveries/{matter.delivery.id}"
    if matter.report:
        return f"/reports/{matter.report.id}{'/edit' if kind == 'returned' else ''}"
    return f"/incidents/{matter.incident.id}"


def _link(public_url: str | None, path: str) -> str:
    return f"{public_url}{path}" if public_url else f"In the console, open {path}"
