"""Scenario files, maps, state files, messages and bags."""
