"""Between a site's own coordinates and metres."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import ArrayLike

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError

LON_LAT = "OGC:CRS84"
_WIDEST = 0.5  # degrees: no site is wider, and in metres no robot would fit
_PLACE = re.compile(r"\((-?\d+\.\d{3}), (-?\d+\.\d{3})\)")
_SPAN = re.compile(r"x from (\S+) to (\S+) and y from (\S+) to (-?\d+\.\d+)")


def may_be_degrees(points: Floats) -> bool:
    """Tell whether points can be the longitudes and latitudes of one site."""
    return bool((abs(points) <= (180, 90)).all() and np.ptp(points, axis=0).max() < _WIDEST)


class Projection:
    """Metres east and north of a site's middle, true to scale there."""

    def __init__(self, crs: str, middle: ArrayLike) -> None:
        import pyproj  # which only site plans need, and takes a while to load

        try:
            own = pyproj.CRS(crs)
        except pyproj.exceptions.CRSError:
            raise TetherPlannerError(
                f"the coordinate system {crs!r} is unknown; export the site in WGS 84"
            ) from None
        to_degrees = pyproj.Transformer.from_crs(own, LON_LAT, always_xy=True)
        lon, lat = to_degrees.transform(*np.asarray(middle))
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise TetherPlannerError(f"the site's coordinates are not possible in {own.name}")
        local = pyproj.CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")
        self._transformer = pyproj.Transformer.from_crs(own, local, always_xy=True)
        self._digits = 7 if own.is_geographic else 3
        self.name: str = "longitude and latitude" if own.is_geographic else own.name
        """What the site's own coordinates are."""

    def _converted(self, points: ArrayLike, direction: str) -> Floats:
        given = np.asarray(points, np.float64)
        x, y = self._transformer.transform(*given.reshape(-1, 2).T.tolist(), direction=direction)
        return np.c_[x, y].reshape(given.shape)

    def to_metres(self, points: ArrayLike) -> Floats:
        """Convert a point, or an array of them, from the site's own coordinates."""
        metres = self._converted(points, "FORWARD")
        if not np.isfinite(metres).all():
            raise TetherPlannerError(f"points on this site must be given in {self.name}")
        return metres

    def from_metres(self, points: ArrayLike) -> Floats:
        """Convert a point, or an array of them, to the site's own coordinates."""
        return self._converted(points, "INVERSE")

    def reworded(self, message: str) -> str:
        """Return a message with the places that it names in the site's own coordinates."""

        def own(*point: str) -> list[str]:
            return [f"{each:.{self._digits}f}" for each in self.from_metres(np.array(point, float))]

        def span(found: re.Match[str]) -> str:
            low, high = own(*found.group(1, 3)), own(*found.group(2, 4))
            return f"x from {low[0]} to {high[0]} and y from {low[1]} to {high[1]}"

        return _SPAN.sub(span, _PLACE.sub(lambda at: f"({', '.join(own(*at.groups()))})", message))
