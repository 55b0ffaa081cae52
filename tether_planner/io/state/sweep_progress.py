"""The file from which a sweep that was interrupted goes on."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.fields import to_list, to_number, to_points, to_text
from tether_planner.io.state.saving import write_json
from tether_planner.limits import MAX_VERTICES

_VERSION = 1


@dataclass
class Progress:
    """Lines that were worked, and lines that were given up, in some frame."""

    frame: str = ""
    lane_angle: float | None = None
    worked: list[Floats] = field(default_factory=list)
    given_up: list[Floats] = field(default_factory=list)

    @classmethod
    def load(cls, file: Path) -> Progress:
        """Read a file. Where there is none, nothing is done yet."""
        if not file.exists():
            return cls()
        with open_document(file) as document:
            values = document.values
            document.check_keys(required=("version", "frame", "lane_angle", "worked", "given_up"))
            if values["version"] != _VERSION:
                raise TetherPlannerError("is from a later release; delete it to start afresh")
            worked, given_up = (
                [to_points(line, key, MAX_VERTICES) for line in to_list(values[key], key)]
                for key in ("worked", "given_up")
            )
            angle = to_number(values["lane_angle"], "lane_angle")
            return cls(to_text(values["frame"], "frame"), angle, worked, given_up)

    def save(self, file: Path) -> None:
        """Write a file whole, or not at all."""
        lines = {
            key: [each.tolist() for each in getattr(self, key)] for key in ("worked", "given_up")
        }
        values = {"version": _VERSION, "frame": self.frame, "lane_angle": self.lane_angle, **lines}
        write_json(file, values)
