from itertools import product
from urllib.parse import quote

import pytest

from connector.store.queries import incident_search
from tests.support.arcgis_standin import irwin_id
from tests.support.records import approve_first, irwin

NAMES = [" ".join(words) for words in product(("Bear", "Bearpaw", "Kāʻu"), ("Creek", "Crest", "Lake"))]


def found(site, q, more=""):
    return sorted(item["incident_name"] for item in site.items(f"/incidents?q={quote(q)}{more}"))


@pytest.mark.parametrize(("few", "many"), [(400, 4000), (1, 4000), (1, 2)])
def test_every_word_begins_a_word_however_common_they_are(site, monkeypatch, few, many):
    monkeypatch.setattr(incident_search, "_FEW", few)
    monkeypatch.setattr(incident_search, "_MANY", many)
    site.push("irwin", [irwin(number, IncidentName=name) for number, name in enumerate(NAMES, start=1)])

    for q in ("bear", "CRE", "bear cre", "lake bearp", "creek, bear", "KĀ la", "ear", "lake creek", "lake x"):
        words = q.lower().replace(",", "").split()
        expected = [
            name
            for name in NAMES
            if all(any(own.startswith(word) for own in name.lower().split()) for word in words)
        ]
        assert found(site, q) == found(site, q, "&active=true&sort=name") == sorted(expected), q
    assert found(site, "boi idbof id bof bear bearp bea be b lake") == ["Bearpaw Lake"]


@pytest.mark.parametrize("many", [4000, 2])
def test_messages_are_found_by_their_incidents_words_or_their_own_id(site, monkeypatch, many):
    monkeypatch.setattr(incident_search, "_MANY", many)
    creek, lake, both = (
        site.push("irwin", rows)["id"]
        for rows in (
            [irwin(1, IncidentName="Bear Creek")],
            [irwin(2, IncidentName="Elk Lake")],
            [irwin(3, IncidentName="Owl Lake"), irwin(4, IncidentName="Fox Creek")],
        )
    )

    def messages(q):
        return [message["id"] for message in site.items(f"/messages?q={q}")]

    assert (messages("creek"), messages("lake")) == ([both, creek], [both, lake])
    assert (messages(lake), messages("ridge")) == ([lake], [])


def test_an_identifier_finds_its_fire(site):
    approve_first(site, incident_name="Typed", incident_number="ID-BOF-000077")
    site.push("irwin", [irwin(412), irwin(413, IncidentName="Other")])

    for q in (
        "2026-IDBOF-000412",
        "idbof-412",
        "ID-BOF-000412",
        "412",
        f"{{{irwin_id(412).strip('{}').upper()}}}",
    ):
        assert found(site, q) == ["Juniper Bench"], q
    assert (found(site, "2026-IDBOF-000077"), found(site, "2025-IDBOF-000412")) == (["Typed"], [])


def test_sorted_pages_follow_each_other(site):
    site.push(
        "irwin", [irwin(number, IncidentSize=size) for number, size in enumerate((5, None, 9, 7), start=1)]
    )
    first = site.get("/incidents?active=true&gacc=GBCC&sort=-acres&limit=3")
    second = site.get(first["next"].partition("/api/v1")[2])
    assert [item["acres"] for item in first["items"] + second["items"]] == [9, 7, 5, None]
    assert second["next"] is None
