"""Finding the incident that a record is about."""

from connector.rules.identity import Identity, irwin_key
from connector.services.change import Change
from connector.services.composing import known_values
from connector.store.tables import Incident


def by_identity(change: Change, identity: Identity) -> tuple[Incident | None, str | None]:
    """The one incident that fits, and the key that found it. Several that fit equally are no match."""
    for key in identity.keys:
        candidates = [
            (incident, Identity.of(known_values(change, incident), incident.origin))
            for incident in change.book.incidents_with(key)
        ]
        if not key.startswith("irwin:"):
            candidates = [
                (incident, known) for incident, known in candidates if not identity.contradicts(known)
            ]
        if key.startswith("number:"):
            candidates = [
                (incident, known)
                for incident, known in candidates
                if identity.shares_numbering(known) and _could_continue(change, identity, incident)
            ]
        if len(candidates) > 1:
            candidates = [(incident, known) for incident, known in candidates if known.name == identity.name]
        if len(candidates) == 1:
            return candidates[0][0], key
    return None, None


def is_other_fire(identity: Identity, incident: Incident) -> bool:
    """Whether a record that has fed this incident now carries the IRWIN id of another."""
    if identity.irwin_id is None or incident.irwin_id is None:
        return False
    return irwin_key(identity.irwin_id) not in incident.keys


def _could_continue(change: Change, identity: Identity, incident: Incident) -> bool:
    """Numbers come round again, so a record with no start matches a closed incident only in its year."""
    if identity.year or incident.closes_at is None or incident.closes_at > change.now:
        return True
    return (identity.period_year or change.now.year) == incident.year
