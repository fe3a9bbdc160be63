"""Counts the acres of a complex, or of a fire that another has burned into, once.

Sizes are in hundredths of an acre.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from connector.rules.history.sizes import Size
from connector.rules.history.ties import Tied, is_included, is_member
from connector.rules.summary_line import Line

Sizes = Mapping[date, Size]  # oldest first


@dataclass(frozen=True)
class Nesting:
    """The incidents that are tied to others, by id."""

    tied: Mapping[str, Tied]
    burned_into: Mapping[str, str]  # the id of each such fire's parent

    def parents(self, fire_id: str) -> list[str]:
        """Return the incidents whose size has ever included this fire's, the nearest first."""
        chain = self._burned_through(fire_id, date.max.isoformat())
        return [*chain[1:], *(whole for key in chain for whole in self._complexes(key))]

    def includes(
        self, parent_id: str, fire_id: str, given_on: str, listed: Collection[str], *, undated: bool = True
    ) -> bool:
        """Tell whether a size that the parent gave on a day includes the fire. See `is_included`."""
        chain = self._burned_through(fire_id, given_on)
        return parent_id in chain[1:] or any(
            is_included(self.tied[key], self.tied[parent_id], given_on, listed, undated=undated)
            for key in chain
            if parent_id in self._complexes(key)
        )

    def _burned_through(self, fire_id: str, day: str) -> list[str]:
        """Return the fire, the one that it had burned into by a day, the one that that had, and so on."""
        chain = [fire_id]
        while (parent_id := self.burned_into.get(chain[-1])) and parent_id not in chain:
            burned = self.tied[chain[-1]].ties["burned_into"]
            if burned is None or burned["day"] > day:
                break
            chain.append(parent_id)
        return chain

    def _complexes(self, fire_id: str) -> list[str]:
        complexes = self.tied[fire_id].ties.get("complex_ids", ()) if fire_id in self.tied else ()
        return [key for key in complexes if key in self.tied]

    def relatives(self, ids: Iterable[str]) -> set[str]:
        """Return every fire that includes one of these or is included in one, at any remove."""
        pairs = [{key, parent} for key in self.tied for parent in self.parents(key)]
        found = set(ids) & {key for pair in pairs for key in pair}
        while touched := [pair for pair in pairs if len(pair & found) == 1 and len(pair) > 1]:
            found = found.union(*touched)
        return found

    def members(self) -> dict[str, list[str]]:
        """Return the fires that each complex has now."""
        members = defaultdict(list)
        for fire in self.tied.values():
            wholes = (self.tied[key] for key in self._complexes(fire.id))
            if whole := next(
                (one for one in wholes if one.ties["is_complex"] and is_member(fire, one)), None
            ):
                members[whole.id].append(fire.id)
        return members

    def parts_now(self, day: date, ids: Collection[str]) -> dict[str, list[str]]:
        """Return the fires whose latest sizes are in another's: its members, and those burned into it."""
        complex_of = {fire: whole for whole, fires in self.members().items() for fire in fires}

        def includes(parent_id: str, fire_id: str) -> bool:
            is_burned = parent_id in self._burned_through(fire_id, day.isoformat())[1:]
            return parent_id in ids and (is_burned or complex_of.get(fire_id) == parent_id)

        return _parts_of_each(ids, self, includes)


def fold_into_parents(rows: list[Line], nesting: Nesting) -> dict[str | None, float]:
    """Set `counted_in` on each line of the large-incident table whose figures another line includes.

    Returns, by area, the acres that moved into a parent today, which are no growth.
    """
    shown = {row["incident_id"]: row for row in rows if not row["withheld"]}

    def includes(parent_id: str, fire_id: str) -> bool:
        parent, row = shown.get(parent_id), shown[fire_id]
        if parent is None or parent["acres"] is None:
            return False
        # Today's membership says nothing of a day on which the fire was still reporting for itself.
        undated = "part_of" in row["notes"] or parent["age_days"] < row["age_days"]
        listed = parent["notes"].get("members", ())
        return nesting.includes(parent_id, fire_id, parent["reported_on"], listed, undated=undated)

    moved: dict[str | None, float] = defaultdict(float)
    for fire_id, parent_id in _parent_of_each(shown, nesting, includes).items():
        row, parent = shown[fire_id], shown[parent_id]
        row["counted_in"] = parent["incident_name"] or "another incident"
        if parent["acres_change"] is None or row["new"]:
            continue
        if not nesting.includes(
            parent_id, fire_id, parent["previous_on"], parent["notes"].get("members_before", ())
        ):
            moved[parent["gacc"]] += (row["acres"] or 0) - (row["acres_change"] or 0)
    return moved


def growth_on(day: date, sizes: Mapping[str, Sizes], nesting: Nesting) -> dict[str, float]:
    """Return each fire's growth on a day. A fire that includes others counts only its acres beyond theirs.

    Growth is the difference between two days' sizes, so the days always add up to the latest size.
    """
    sizes = {key: _without_late_first_size(key, sizes, nesting) for key in sizes}
    now, before = (_own_sizes(when, sizes, nesting) for when in (day, day - timedelta(days=1)))
    return {key: now[key] - before[key] for key in sizes}


def size_on(day: date, sizes: Sizes) -> Size | None:
    return next((size for when, size in reversed(list(sizes.items())) if when <= day), None)


def _without_late_first_size(key: str, sizes: Mapping[str, Sizes], nesting: Nesting) -> Sizes:
    """Leave a new complex's first size on its own day, if its fires were followed day by day until then."""
    own = sizes[key]
    first = next(iter(own), None)
    if first is None or (given_on := date.fromisoformat(own[first]["given_on"])) == first:
        return own
    members = (fire for fire in sizes if key in nesting.parents(fire) and fire not in nesting.burned_into)
    was_followed = any(
        sum(size["given_on"] == day.isoformat() and day < given_on for day, size in sizes[fire].items()) > 1
        for fire in members
    )
    return {day: size for day, size in own.items() if day != first} if was_followed else own


def _own_sizes(day: date, sizes: Mapping[str, Sizes], nesting: Nesting) -> dict[str, float]:
    standing = {key: size for key in sizes if (size := size_on(day, sizes[key]))}

    def includes(parent_id: str, fire_id: str) -> bool:
        size = standing.get(parent_id)
        return size is not None and nesting.includes(
            parent_id, fire_id, size["given_on"], size.get("members", ())
        )

    parts = _parts_of_each(standing, nesting, includes)

    def of_parts(key: str) -> float:
        return sum(max(standing[part]["centiacres"], of_parts(part)) for part in parts.get(key, ()))

    return {
        key: max(0, standing[key]["centiacres"] - of_parts(key)) if key in standing else 0 for key in sizes
    }


def _parts_of_each(
    fire_ids: Iterable[str], nesting: Nesting, includes: Callable[[str, str], bool]
) -> dict[str, list[str]]:
    parts: dict[str, list[str]] = {}
    for fire_id, parent_id in _parent_of_each(fire_ids, nesting, includes).items():
        parts.setdefault(parent_id, []).append(fire_id)
    return parts


def _parent_of_each(
    fire_ids: Iterable[str], nesting: Nesting, includes: Callable[[str, str], bool]
) -> dict[str, str]:
    """Choose one parent for each fire that has any, so that no fire is taken out twice or inside itself."""
    chosen: dict[str, str] = {}

    def outermost(key: str) -> str:
        return outermost(chosen[key]) if key in chosen else key

    for fire_id in sorted(fire_ids):
        parents = (
            key for key in nesting.parents(fire_id) if includes(key, fire_id) and outermost(key) != fire_id
        )
        if parent_id := next(parents, None):
            chosen[fire_id] = parent_id
    return chosen
