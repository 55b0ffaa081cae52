"""The `tether-planner` command."""

from tether_planner.cli.parser import main

__all__ = ["main"]
