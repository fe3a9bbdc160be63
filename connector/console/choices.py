"""What the editor's pick lists offer beyond the form's own codes."""

TIME_ZONES = {
    "America/New_York": "Eastern",
    "America/Indiana/Indianapolis": "Eastern (Indiana)",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Boise": "Mountain (southern Idaho)",
    "America/Phoenix": "Mountain (Arizona)",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "America/Adak": "Aleutian",
    "Pacific/Honolulu": "Hawaii",
    "America/Puerto_Rico": "Atlantic",
    "Pacific/Guam": "Chamorro",
    "Pacific/Pago_Pago": "Samoa",
    "UTC": "UTC",
}

# Only suggestions: any agency or type may be typed.
AGENCIES = ("BIA", "BLM", "BOR", "C&L", "DOD", "FWS", "IA", "INTL", "NPS", "OES", "OTHR", "PRI", "ST", "USFS")
RESOURCE_TYPES = (
    *(f"Crew, Type {level}" for level in ("1", "2", "2IA")),
    *(f"Engine, Type {level}" for level in range(1, 8)),
    *(f"Helicopter, Type {level}" for level in range(1, 4)),
    *("Airtanker", "Ambulance", "Camp Crew", "Dozer", "Masticator", "Tractor Plow", "Water Tender"),
)
