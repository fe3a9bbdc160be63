"""JSON in every shape that holds records: objects, arrays, lines, features and their wrappers."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from adapters.contract import BadRecord, Record, UnreadableInputError
from adapters.files.alerts.weather_service import is_alert, weather_alert_record
from adapters.files.context import ReadContext
from adapters.files.gis.geometry import feature_record
from adapters.files.gis.projections import Projection, stated_projection
from adapters.files.json_text import DECODER, JsonStream, syntax_cause
from adapters.files.json_wrappers import (
    LIST_KEYS,
    WRAPPER_KEYS,
    cut_short_notices,
    wrapped_keys,
    wrapper_notices,
)
from adapters.files.limits import too_deep
from adapters.files.records import AnnotatedRecord, Conflict, Items, fields_from
from adapters.files.text import CHUNK_BYTES, lines_of

_WHOLE_LINE = re.compile(r'^\{\s*".*\}[ \t]*\r?$', re.MULTILINE)


def is_json_lines(start: str) -> bool:
    """Return whether the text is JSON Lines, even if its first line is damaged."""
    first, _, rest = start.partition("\n" if "\n" in start else "\r")
    if first.startswith("[") or first.rstrip().endswith(("[", "{")) or not rest or rest.isspace():
        return False
    return any(map(_WHOLE_LINE.match, [first, *rest.lstrip().splitlines()[:2]]))


def arcgis_error_text(error: Mapping[str, Any]) -> str:
    details = error.get("details")
    said = [error.get("message"), *(details if isinstance(details, list) else [details])]
    words = " ".join(dict.fromkeys(str(part) for part in said if part))
    return f"error {error.get('code')}: {words[:400]}"


def _refuse_error_body(body: Mapping[str, Any]) -> None:
    error = body.get("error")
    if isinstance(error, dict) and "code" in error:
        raise UnreadableInputError(f"it holds no records, only a server's answer, {arcgis_error_text(error)}")


def _feature(feature: Any, where: str, projection: Projection | None) -> Record | BadRecord:
    if not isinstance(feature, dict):
        return BadRecord(f"a feature must be an object, not {str(feature)[:40]!r}", where)
    fields = feature.get("properties") or feature.get("attributes")
    if not isinstance(fields, dict):
        return BadRecord("the feature has no properties", where)
    if is_alert(fields):
        return weather_alert_record(fields, feature.get("geometry"), where)
    return feature_record(fields, feature.get("geometry"), where, projection)


def _features(features: Iterable[Any], header: Mapping[str, Any]) -> Items:
    projection = stated_projection(header)
    for number, feature in enumerate(features, 1):
        yield _feature(feature, f"feature {number}", projection)


def _is_feature(value: Mapping[str, Any]) -> bool:
    return value.get("type") == "Feature" or (
        "attributes" in value and value.keys() <= {"attributes", "geometry"}
    )


def _unwrapped(held: Any, where: str, context: ReadContext, depth: int) -> Items:
    if isinstance(held, str) and held.lstrip().startswith("<"):
        from adapters.files.xml_records import xml_records

        yield from xml_records(iter([held]), context.limits)
        return
    try:
        held = DECODER.decode(held) if isinstance(held, str) else held
    except ValueError as error:
        yield BadRecord(f"the text under 'data' is not valid JSON: {syntax_cause(error)}", where)
    else:
        yield from _records_in(held, where, context, depth + 1)


def _items(items: Iterable[Any], where: str, context: ReadContext, depth: int) -> Items:
    for number, item in enumerate(items, 1):
        yield from _records_in(item, f"{where}, item {number}".removeprefix(", "), context, depth + 1)


def _envelope(value: Mapping[str, Any], where: str) -> Record | BadRecord:
    if value["type"] != "ics209.approved":
        return BadRecord(f"a message of type {value['type'][:60]!r} holds no report", where)
    form = value["data"].get("form") if isinstance(value["data"], dict) else None
    if not isinstance(form, dict):
        return BadRecord("the ics209.approved message has no data.form", where)
    history = value.get("history")
    # The incident that it was approved on, which the sender may have merged into another since.
    incident = (isinstance(history, dict) and history.get("record_id")) or value["data"].get("incident_id")
    # The prefix keeps the sender's id apart from a board's dataid.
    key = f"relayed,{incident}" if re.fullmatch(r"[\w-]{1,100}", str(incident or "")) else None
    facts = _envelope_facts(value["data"]) | ({} if history is None else {"history": history})
    return AnnotatedRecord(form, where, "ics209", facts, key)


def _envelope_facts(data: Mapping[str, Any]) -> dict[str, Any]:
    correction = data["correction"] if isinstance(data.get("correction"), dict) else {}
    texts = {
        "sender_report_id": (data.get("report_id"), 100),
        "corrects": (correction.get("of"), 100),
        "correction_reason": (correction.get("reason"), 2000),
    }
    facts: dict[str, Any] = {
        name: text[:most] for name, (text, most) in texts.items() if isinstance(text, str)
    }
    return facts | {"relayed": True} | ({"withheld": True} if data.get("withheld") is True else {})


def _object(value: dict[str, Any], where: str, context: ReadContext, depth: int) -> Items:
    if "data" in value and str(value.get("type")).startswith("ics209."):
        yield _envelope(value, where)
    elif isinstance(value.get("features"), list):
        yield from _features(value["features"], value)
        yield from cut_short_notices(value, where)
    elif isinstance(value.get("features"), Conflict):
        raise UnreadableInputError("the key 'features' occurs twice")
    elif _is_feature(value):
        yield _feature(value, where, stated_projection(value))
    elif isinstance(value.get("feature"), dict) and "attributes" in value["feature"]:
        # Survey123 sends its feature beside the sender's own details, which include a token.
        yield _feature(value["feature"], where, None)
    elif isinstance(value.get("form"), dict) and "state" in value:
        yield Record(value["form"], where, "ics209")
    elif is_alert(value):
        yield weather_alert_record(value, value.get("geometry"), where)
    elif keys := wrapped_keys(value, context.known):
        for key in keys:
            place = f"{where}, {key[:40]!r}".removeprefix(", ") if len(keys) > 1 else where
            yield from (
                _unwrapped(value[key], place, context, depth) if value[key] != [] or len(keys) == 1 else ()
            )
        yield from (*wrapper_notices(value, keys, where), *cut_short_notices(value, where))
    elif value:
        yield Record(value, where)
    elif where:
        yield BadRecord("the record is empty", where)


def _records_in(value: Any, where: str, context: ReadContext, depth: int = 1) -> Items:
    if depth > context.limits.nesting_depth:
        raise too_deep(context.limits)
    if isinstance(value, dict):
        if not where:
            _refuse_error_body(value)
        yield from _object(value, where, context, depth)
    elif isinstance(value, list) and (value or not where):
        yield from _items(value, where, context, depth)
    else:
        yield BadRecord(f"a record must be a JSON object, not {str(value)[:40]!r}", where)


def _lines(chunks: Iterator[str], context: ReadContext) -> Items:
    for number, line in enumerate(lines_of(chunks), 1):
        if not (text := line.strip("\ufeff\x1a\x1e \t\r\n")):
            continue
        try:
            value = DECODER.decode(text.removesuffix(","))
        except ValueError as error:
            yield BadRecord(f"not valid JSON: {syntax_cause(error)}", f"line {number}")
        else:
            yield from _records_in(value, f"line {number}", context)


def _streamed_object(text: JsonStream, where: str, context: ReadContext) -> Items:
    pairs: list[tuple[str, Any]] = []
    streamed, projection = False, None
    wrapper = True
    for key in text.keys():  # noqa: SIM118 - not a dict
        wrapper = wrapper and key in WRAPPER_KEYS
        if key == "features" and text.peek() == "[":
            streamed, projection = True, stated_projection(dict(pairs))
            yield from _features(text.items(), dict(pairs))
        elif wrapper and key in LIST_KEYS and text.peek() == "[":
            streamed = True
            yield from _items(text.items(), where, context, 2)
        else:
            pairs.append((key, text.value()))
    if not streamed:
        yield from _records_in(fields_from(pairs), where, context)
    elif stated_projection(dict(pairs)) != projection:
        raise UnreadableInputError(
            "its projection is stated only after its features, so their positions were not read; "
            "export it again in WGS 84 (EPSG:4326)"
        )
    else:
        yield from cut_short_notices(dict(pairs), where)


def _streamed(chunks: Iterator[str], context: ReadContext) -> Items:
    text = JsonStream(chunks)
    number = 0
    while opening := text.peek():
        number += 1
        where = f"value {number}" if number > 1 else ""
        if opening == "[":
            yield from _items(text.items(), where, context, 1)
        elif opening == "{":
            yield from _streamed_object(text, where, context)
        else:
            yield from _records_in(text.value(), where, context)


def json_records(start: str, rest: Iterator[str], context: ReadContext) -> Items:
    held = [start]
    # Up to a few megabytes, parsing at once is quickest and the order of keys does not matter.
    for chunk in rest:
        held.append(chunk)
        if len(held) * CHUNK_BYTES > 2 * 2**20:
            break
    else:
        try:
            value = DECODER.decode("".join(held))
        except ValueError:
            pass
        else:
            return _records_in(value, "", context)
    chunks = chain(held, rest)
    return _lines(chunks, context) if is_json_lines(start.lstrip()) else _streamed(chunks, context)
