"""What a site should say of a few fires, worked out plainly. It imports nothing from the product.

Days are numbers from 1, and every fire starts on day 1. A record is known by its name.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Version:
    record: str
    day: int
    step: int  # when it was approved
    first_step: int  # when the first version for its day was
    first_day: int  # and on which day
    acres: int
    evacuated: int  # this period
    final: bool = False
    lists: tuple = ()  # a complex's fires
    follows: tuple = ()  # the duplicates that had been merged in


@dataclass
class Model:
    versions: list = field(default_factory=list)
    feed: list = field(default_factory=list)  # record, day, step, acres
    merged: dict = field(default_factory=dict)  # the kept record, by its duplicate
    joined: dict = field(default_factory=dict)  # the complex and the day, by fire
    burned: dict = field(default_factory=dict)  # the parent and the day, by fire

    def kept(self, record):
        return self.merged.get(record, record)

    def incidents(self):
        return sorted(
            {self.kept(one.record) for one in self.versions} | {self.kept(one[0]) for one in self.feed}
        )

    def corrected(self, incident):
        """The last version of each of its records' reports, by day, the kept record's first."""
        last = {(one.record, one.day): one for one in sorted(self.versions, key=lambda one: one.step)}
        own = [one for one in last.values() if self.kept(one.record) == incident]
        return sorted(own, key=lambda one: (one.day, one.record != incident))

    def in_force(self, incident):
        standing = []
        for one in list({one.day: one for one in reversed(self.corrected(incident))}.values())[::-1]:
            last = standing[-1] if standing else None
            is_duplicates_final = one.final and one.record != incident
            goes_on = last and last.record == incident and not last.final and last.acres >= one.acres
            standing += [] if is_duplicates_final and goes_on else [one]
        return standing

    def latest(self, incident, day=99):
        return next((one for one in reversed(self.in_force(incident)) if one.day <= day), None)

    def evacuated(self, incident, day=99):
        totals, counted = {}, set()
        for one in self.corrected(incident):
            if one.day <= day:
                records = {one.record, *counted.intersection(one.follows)}
                totals[one.record] = max(totals.get(record, 0) for record in records) + one.evacuated
                counted = counted - records | {one.record}
        return max((totals[record] for record in counted), default=0)

    def size(self, incident, day=99):
        """The acres, the day on which they were given, and the fires that were listed with them."""
        given = [((one.day, one.first_step), one.acres, one.lists) for one in self.in_force(incident)]
        given += [
            ((on, step), acres, ()) for record, on, step, acres in self.feed if self.kept(record) == incident
        ]
        given.sort()
        if given and given[0][0][0] > 4:  # nobody knows when the acres of a late first size burned
            day = max(day, given[0][0][0])
        return next(
            ((acres, on, lists) for (on, _), acres, lists in reversed(given) if on <= day), (0, 0, ())
        )

    def holds(self, parent, fire, given_on, lists):
        """Whether a size that the parent gave includes the fire."""
        if fire in self.burned and self.kept(self.burned[fire][0]) == parent:
            return self.burned[fire][1] <= given_on
        if lists:
            return fire in lists
        return fire in self.joined and self.joined[fire][0] == parent and self.joined[fire][1] <= given_on

    def lines(self, day):
        """By incident: acres, their change, whether it is final, the report's age and where it counts."""
        listed = {name: one for name in self.incidents() if (one := self.latest(name, day))}
        listed = {name: one for name, one in listed.items() if one.day == day or not one.final}
        lines = {}
        for name, one in listed.items():
            before = self.latest(name, day - 1) if one.day == day else None
            parents = (key for key, whole in listed.items() if self.holds(key, name, whole.day, whole.lists))
            lines[name] = (
                one.acres,
                before and one.acres - before.acres,
                one.final,
                day - one.day,
                next(parents, None),
            )
        return lines

    def acres(self, day):
        """All the acres that had burned by the end of a day."""
        sizes = {name: self.size(name, day) for name in self.incidents()} if day else {}
        inside = {
            fire: key for key, size in sizes.items() for fire in sizes if self.holds(key, fire, *size[1:])
        }
        return self._once({name: size[0] for name, size in sizes.items()}, inside)

    def year(self, day):
        """The number of fires, and their latest acres."""
        sizes = {name: self.size(name)[0] for name in self.incidents()}
        members = {fire: whole for fire in sizes if (whole := self.complex_of(fire)) in sizes}
        burned = {fire: self.kept(parent) for fire, (parent, on, *_) in self.burned.items() if on <= day}
        return len(sizes) - len(set(members.values())), self._once(sizes, members | burned)

    def complex_of(self, fire):
        listing = (one.record for one in self.versions if fire in one.lists)
        return self.joined[fire][0] if fire in self.joined else next(listing, None)

    def is_active(self, incident, today):
        latest = self.latest(incident)
        ends = [latest.first_day] if latest and latest.final else []
        ends += [self.burned[incident][1]] if incident in self.burned else []
        return today <= min(ends, default=today)

    def due(self, incident):
        """The next report, and the day on whose morning it is due."""
        latest = self.latest(incident)
        if latest.final:
            return None
        is_over = incident in self.burned or self.complex_of(incident)
        return "final" if is_over else "update", latest.day + 2

    @staticmethod
    def _once(sizes, inside):
        inside = {fire: parent for fire, parent in inside.items() if parent in sizes and fire in sizes}
        return sum(
            max(acres, sum(sizes[fire] for fire in inside if inside[fire] == name))
            for name, acres in sizes.items()
            if name not in inside
        )
