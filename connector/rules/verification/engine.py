"""Runs the rules, and keeps the first finding on each field."""

import hashlib
import json
from functools import lru_cache
from typing import Any

from connector.rules.verification.catalogue import RULES
from connector.rules.verification.context import Context
from connector.rules.verification.finding import Finding
from connector.rules.verification.rule import Fault, Report, Rule
from mappings.ics209 import Form, block_of, value_at

_block_of = lru_cache(maxsize=1024)(block_of)
_NO_BLOCK = 1000


def verify(form: Form, context: Context) -> list[Finding]:
    """Errors, then warnings, each in block order. The form already has its derived values."""
    report = Report(form, context)
    findings: dict[str, Finding] = {}
    taken: set[str] = set()
    groups: set[str] = set()
    for rule in _rules_in_force(context.profile.checks, context.profile.skip):
        for fault in rule.check(report):
            if rule.repeats or not _is_taken(fault.field, taken, groups):
                finding = _finding(rule, fault, report)
                findings[finding.id] = finding
                if rule.code != "unknown_field":
                    taken.add(fault.field)
                    groups.update(_groups_of(fault.field))
    return sorted(findings.values(), key=lambda found: (found.severity != "error", found.block or _NO_BLOCK))


@lru_cache(maxsize=64)
def _rules_in_force(checks: frozenset[str], skip: frozenset[str]) -> list[Rule]:
    return [rule for rule in RULES if rule.code not in skip and (rule.code in checks or not rule.optional)]


@lru_cache(maxsize=1024)
def _groups_of(path: str) -> tuple[str, ...]:
    return tuple(path[:at] for at, letter in enumerate(path) if letter == ".")


def _is_taken(path: str, taken: set[str], groups: set[str]) -> bool:
    """Whether the field, a member of it or a group that holds it has a finding."""
    return path in taken or path in groups or not taken.isdisjoint(_groups_of(path))


def _finding(rule: Rule, fault: Fault, report: Report) -> Finding:
    about = value_at(report.form, fault.field) if fault.about is None else fault.about
    identity = json.dumps([rule.code, fault.field, _plain(about)], sort_keys=True, default=str)
    block = fault.block or _block_of(fault.field)
    return Finding(
        id=hashlib.sha256(identity.encode()).hexdigest()[:12],
        code=rule.code,
        severity=rule.severity,
        block=report.profile.block_number(block) if block else None,
        field=fault.field,
        message=fault.message,
        suggestion=fault.suggestion,
        fix=fault.fix,
    )


def _plain(value: Any) -> Any:
    """1250.0 is the same figure as 1250, whichever way a source or a store writes it."""
    if isinstance(value, dict):
        return {name: _plain(member) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
