"""Turns an incident's stored facts into its history, from which every figure is read."""

from connector.rules.history.facts import Facts as Facts
from connector.rules.history.facts import ReportFact as ReportFact
from connector.rules.history.incident import History as History
from connector.rules.history.incident import history_of as history_of
from connector.rules.history.versions import Entry as Entry
