"""Scenario files, map_server maps, state files and bags."""
