"""Identifiers that sort in the order they were made."""

import secrets
import threading
import time

_lock = threading.Lock()
_last_tick = 0


def new_id(prefix: str) -> str:
    global _last_tick
    with _lock:
        tick = _last_tick = max(_last_tick + 1, time.time_ns() // 1000)
    return f"{prefix}_{tick:014x}{secrets.token_hex(5)}"
