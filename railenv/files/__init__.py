"""Readers and writers for cases, scenarios, plans and GTFS feeds."""
