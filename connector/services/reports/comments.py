"""Checks the short texts that people attach to an action, such as a reason or a comment."""

from connector.services.errors import InvalidError

_LONGEST = 2000


def required_text(text: str | None, what: str) -> str:
    """Return the text without its surrounding space. `what` finishes the sentence "Say ..."."""
    text = (text or "").strip()
    if not 0 < len(text) <= _LONGEST:
        raise InvalidError(f"Say {what}, in up to {_LONGEST:,} characters.")
    return text


def short_comment(text: str | None) -> str | None:
    """Return as much of another site's comment as is kept."""
    return text.replace("\0", "")[:2000] if text else None
