"""Lets a poll pass over rows that it has already handed on, so that a quiet source stores nothing."""

import hashlib
from typing import Any

import orjson


def digest(content: Any) -> str:
    return hashlib.blake2b(orjson.dumps(content, option=orjson.OPT_SORT_KEYS), digest_size=8).hexdigest()
