"""The time zone of a state or county, for old reports that give neither a zone nor a point."""

_WHOLE_STATES = {
    "America/New_York": "CT DC DE GA MA MD ME NC NH NJ NY OH PA RI SC VA VT WV",
    "America/Chicago": "AL AR IA IL LA MN MO MS OK WI",
    "America/Denver": "CO MT NM UT WY",
    "America/Los_Angeles": "CA WA",
    "America/Puerto_Rico": "PR VI",
    "Pacific/Honolulu": "HI",
    "Pacific/Guam": "GU MP",
    "Pacific/Pago_Pago": "AS",
}
_BY_STATE = {state: zone for zone, states in _WHOLE_STATES.items() for state in states.split()}


def zone_of_place(state: str, county: str | None) -> str | None:
    return _BY_STATE.get(state)
