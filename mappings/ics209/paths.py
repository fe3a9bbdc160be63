"""A form is nested JSON. Maps, merges and findings address it by dotted path; a list is one value."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from mappings.ics209.fields import FIELDS

Form = dict[str, Any]
Values = dict[str, Any]

EXTENSION_PREFIX = "extensions."

_STEPS = {path: tuple(path.split(".")) for path in FIELDS}


def _steps(path: str) -> tuple[str, ...]:
    # A block label may itself hold a dot.
    return _STEPS.get(path) or tuple(path.split(".", 1 if path.startswith(EXTENSION_PREFIX) else -1))


def _place(path: str, position: int) -> tuple[int, str, list[str], str]:
    *groups, name = _steps(path)
    return position, path, groups, name


_PLACES = {path: _place(path, position) for position, path in enumerate(FIELDS)}


def value_at(form: Mapping[str, Any], path: str) -> Any:
    """Return the value or group at a path, or None if it was not reported."""
    node: Any = form
    for step in _steps(path):
        if not isinstance(node, dict):
            return None
        node = node.get(step)
    return node


def flatten(form: Mapping[str, Any], prefix: str = "") -> Values:
    """Return the form's values by path, without the empty ones."""
    values: Values = {}
    for name, value in form.items():
        if isinstance(value, dict) and prefix != EXTENSION_PREFIX:
            values.update(flatten(value, f"{prefix}{name}."))
        elif value is not None and value != "" and value != [] and value != {}:
            values[prefix + name] = value
    return values


def nest(values: Mapping[str, Any]) -> Form:
    """Return the form that holds these values, in block order."""
    form: Form = {}
    places = [_PLACES.get(path) or _place(path, len(_PLACES)) for path in values]
    for _, path, groups, name in sorted(places, key=itemgetter(0)):
        node = form
        for group in groups:
            node = node.setdefault(group, {})
        node[name] = values[path]
    return form


def merge_patch(target: Any, patch: Any) -> Any:
    """Apply a JSON merge patch (RFC 7386): objects merge, null removes, and anything else replaces."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value)
    return merged
