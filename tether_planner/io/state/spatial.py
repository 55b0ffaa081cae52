"""The state file in three dimensions. The trail is flown again, in the volume of that time."""

from __future__ import annotations

from typing import NamedTuple

from tether_planner.checks import Floats
from tether_planner.io.documents import open_document
from tether_planner.io.fields import to_points, to_text
from tether_planner.io.state.saving import exists, version_of, write_json
from tether_planner.limits import MAX_TETHER_POINTS

_FORMAT, _VERSION = "tether_planner_spatial_state", 1


class SpatialState(NamedTuple):
    """The way from the anchor to the robot in some frame, and any doubt about it."""

    frame: str
    trail: Floats
    doubt: str

    @property
    def anchor(self) -> Floats:
        """The cable's fixed end."""
        return self.trail[0, :]

    def save(self, path: str) -> None:
        """Replace the file atomically."""
        values = self._asdict() | {"trail": self.trail.round(4).tolist()}
        write_json(path, {"format": _FORMAT, "version": _VERSION, **values})

    @classmethod
    def load(cls, path: str) -> SpatialState | None:
        """Return the saved state, or None if there is no file."""
        if not exists(path):
            return None
        with open_document(path) as document:
            version_of(values := document.values, _FORMAT, _VERSION)
            document.check_keys(required=("format", "version", *cls._fields))
            trail = to_points(values["trail"], "trail", MAX_TETHER_POINTS, 3)
            return cls(to_text(values["frame"], "frame"), trail, to_text(values["doubt"], "doubt"))
