"""Finds incidents by the beginnings of their words, or by an identifier."""

import re
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Select,
    Text,
    and_,
    bindparam,
    case,
    cast,
    exists,
    func,
    select,
    true,
    union,
)
from sqlalchemy.orm import Session, aliased

from connector.rules.identity import Identity, folded, irwin_key, search_words
from connector.store.queries.paging import QueryError, without_index
from connector.store.tables import Incident, IncidentKey, IncidentWord
from mappings.values import wildland_number

_MOST_WORDS = 40
_INDEXED_CHARACTERS = 40
_COUNTED_WORDS = 4
_FEW, _MANY = 400, 4000
_GUID = re.compile(r"\{?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?")
_OTHER = aliased(IncidentWord)
_BEGUN = select(IncidentWord.word).where(IncidentWord.word.between(bindparam("first"), bindparam("last")))
_COUNT = select(func.count()).select_from(_BEGUN.limit(bindparam("most")).subquery())
_SPAN = select(
    *(
        _BEGUN.order_by(order).limit(1).scalar_subquery()
        for order in (IncidentWord.word, IncidentWord.word.desc())
    )
)


def matching(
    session: Session, q: str, *, reads_all: bool = False, narrowed: bool = False
) -> ColumnElement[bool]:
    """Select the incidents that have a word beginning with each word of `q`, or that `q` identifies.

    The rarest word is looked up in the index, and the others are checked against the incident's own words. A
    single very common word is only checked, since the newest incidents then fill a page. That does not hold
    if the caller `reads_all` the active incidents anyway, or has `narrowed` them to a place.
    """
    words = sorted({word[:_INDEXED_CHARACTERS] for word in folded(q).split()}, key=lambda w: (-len(w), w))
    if len(words) > _MOST_WORDS:
        raise QueryError(f"A search takes at most {_MOST_WORDS} words.")
    if not words:
        return true()
    matches, rarest = _rarest(session, words)
    identified = _identified(q.strip())
    if len(words) == 1 and not identified and matches >= _MANY and not (reads_all or narrowed):
        # In this form PostgreSQL expects many matches. It takes a LIKE to be rare, and would read every row.
        return case((_has_word(rarest), 1), else_=0) > 0
    found, unchecked = _with_word(rarest), [word for word in words if word != rarest]
    for word in unchecked[:_COUNTED_WORDS]:
        if matches < _FEW:
            break
        # Where it begins just one known word, the index of words can check it without the incidents' rows.
        first, last = session.connection().execute(_SPAN, {"first": word, "last": _last(word)}).one()
        if first == last:
            found = found.where(
                exists().where(_OTHER.word == first, _OTHER.incident_id == IncidentWord.incident_id)
            )
            unchecked.remove(word)
    key = without_index(Incident.id) if reads_all and matches >= _FEW and not identified else Incident.id
    by_words = and_(key.in_(found), *map(_has_word, unchecked))
    if not identified:
        return by_words
    # A union, since for OR PostgreSQL would read every incident.
    return Incident.id.in_(union(select(Incident.id).where(by_words).correlate(None), *identified))


def is_common(session: Session, q: str) -> bool:
    """Tell whether `q` is one word that so many incidents have that the newest ones fill any page."""
    words = folded(q).split()
    return len(words) == 1 and _rarest(session, words)[0] >= _MANY


def _rarest(session: Session, words: list[str]) -> tuple[int, str]:
    fewest, rarest = _MANY, words[0]
    for word in words[:_COUNTED_WORDS]:
        found = session.connection().scalar(_COUNT, {"first": word, "last": _last(word), "most": fewest})
        if found is not None and found < fewest:
            fewest, rarest = found, word
        if fewest < 50:
            break
    return fewest, rarest


def _last(word: str) -> str:
    return word + "\U0010ffff"


def _with_word(word: str) -> Select[Any]:
    return select(IncidentWord.incident_id).where(IncidentWord.word.between(word, _last(word)))


def _has_word(word: str) -> ColumnElement[bool]:
    # The column is a JSON list of folded words, which hold no quote, backslash or wildcard.
    return cast(Incident.words, Text).like(f'%"{word}%')


def _identified(q: str) -> list[Select[Any]]:
    """Return queries for the incidents that `q` identifies, as an IRWIN id, a fire identifier or a number."""
    if guid := _GUID.fullmatch(q.lower()):
        return [_with_key(irwin_key(guid[1]))]
    if wildland_number(q) is None:
        return []
    identity = Identity.of({"unique_fire_id": q}, "")
    by_number = _with_key(identity.number_key)
    if identity.year is None:
        return [by_number]
    numbered = by_number.join(Incident, Incident.id == IncidentKey.incident_id)
    return [_with_key(identity.fire_key), numbered.where(Incident.year == identity.year)]


def _with_key(key: str | None) -> Select[Any]:
    return select(IncidentKey.incident_id).where(IncidentKey.key == key)


def sensitive_matches(session: Session, q: str, found: ColumnElement[bool]) -> list[str]:
    """Return the ids of the sensitive incidents in `found` that match by their name and number alone."""
    wanted = [word[:_INDEXED_CHARACTERS] for word in folded(q).split()]
    rows = session.execute(
        select(Incident.id, Incident.name, Incident.number).where(Incident.sensitive, found)
    )
    return [
        row.id
        for row in rows
        if all(any(own.startswith(word) for own in search_words([row.name, row.number])) for word in wanted)
    ]
