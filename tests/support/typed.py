"""Hypothesis strategies for whatever a cell may hold."""

from hypothesis import strategies as st

_PIECES = (
    "0 1 5 12 24 31 59 2026 1899 2200 9999 000 e E+ , . : / - + ( ) $ % ° ' \" N W S Z T "
    "AM pm MDT UTC Aug ac ha k M "
    "N/A est [ ] { } ; ² ٣ 8/3/26 2026-08-03 12/31/2200 1/1/1900 16:30:00 2400 America/"
)

typed_text = st.lists(st.sampled_from([*_PIECES.split(), " ", " ", "\x00", "\ud800", "\n"]), max_size=7).map(
    "".join
)
scalars = st.one_of(
    typed_text, typed_text, st.text(max_size=12), st.integers(), st.floats(), st.booleans(), st.none()
)
_keys = st.sampled_from(["name", "agency", "assigned", "type", "count", "value", "unit", "\ud800", ""])
anything = scalars | st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_keys, inner, max_size=3),
    max_leaves=6,
)
