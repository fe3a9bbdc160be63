"""The rules, by subject. Within a severity, an earlier rule has the first word on a field."""
