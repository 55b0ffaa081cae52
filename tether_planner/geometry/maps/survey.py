"""The faults of a map that was recorded outdoors: outlines that overlap, and degrees for metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.geometry.maps.drawing import Drawing
from tether_planner.geometry.maps.polygons import crossing

_OVERLAP = 0.2
"""Metres by which a robot that records an outline may stray past it."""
_MAIN_SHARE = 0.9
"""Of all that a ring encloses. Corners that are listed out of order make lobes of like size."""
_SITE_IN_DEGREES = 0.1
"""The widest that is taken for degrees: 11 km, and in metres too small to drive in."""


def closed(ring: Floats) -> Floats:
    """Return the outline of a ring that crosses itself only in small loops, and any other as it is.

    A robot that drives round an area leaves such a loop where it passes its own start.
    """
    if len(ring) < 4 or crossing(shapely.Polygon(ring)) is None:
        return ring
    line = shapely.LinearRing(ring)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(line)]))
    areas = shapely.area(faces)
    if areas.max() < _MAIN_SHARE * areas.sum():
        return ring
    outline = max(shapely.get_parts(shapely.union_all(faces)), key=shapely.area).exterior
    return np.array(outline.coords[:-1]) if outline.buffer(_OVERLAP).covers(line) else ring


def _not_simple(rings: Sequence[Floats]) -> list[int]:
    """Return the numbers of the rings that touch or cross themselves, as few of very many do."""
    numbers = np.flatnonzero([len(ring) >= 4 for ring in rings])
    if len(numbers) == 0:
        return []
    chosen = [rings[number] for number in numbers.tolist()]
    owners = np.arange(len(chosen)).repeat([len(ring) for ring in chosen])
    lines = shapely.linearrings(np.concatenate(chosen), indices=owners)
    return [int(number) for number in numbers[~shapely.is_simple(lines)]]


def closed_outlines(rings: Sequence[Floats], name: str, notes: list[str]) -> tuple[Floats, ...]:
    """Close each ring, and add a note for those that needed it. `name` may take a ring's number."""
    outlines = list(rings)
    for number in _not_simple(rings):
        outlines[number] = closed(ring := rings[number])
        if outlines[number] is not ring and (spot := crossing(shapely.Polygon(ring))):
            notes.append(f"{name.format(number)} overlaps itself near {place(spot)}")
    return tuple(outlines)


def _looks_like_degrees(extent: Floats) -> bool:
    width, (latitude, longitude) = np.ptp(extent, axis=0).max(), np.sort(abs(extent).max(axis=0))
    # A model on a table is small too, but it lies at its origin.
    return bool(width < _SITE_IN_DEGREES and latitude <= 90 and 5 * width < longitude <= 180)


def surveyed(drawing: Drawing) -> Drawing:
    """Return a drawing with its driven outlines closed, and with warnings of what is amiss."""
    base, warnings = drawing.base, []
    if _looks_like_degrees(drawing.extent):
        warnings.append(
            f"the map is only {np.ptp(drawing.extent, axis=0).max():.2g} m wide and lies at "
            f"{place(drawing.extent[0])}, so its coordinates look like degrees of longitude and "
            "latitude, but they are read as metres; convert them, or give the site as GeoJSON"
        )
    notes: list[str] = []
    if isinstance(base, np.ndarray):
        (base,) = closed_outlines([base], "workspace", notes)
    rings = closed_outlines(drawing.rings, "obstacles[{}]", notes)
    keep_out = closed_outlines(drawing.keep_out.rings, "keep_out[{}]", notes)
    if notes:
        more = f", as are {len(notes) - 1:,} more that do" * (len(notes) > 1)
        warnings.append(f"{notes[0]}, and is closed there{more}; check the outline")
    areas = replace(drawing.keep_out, rings=keep_out)
    return replace(drawing, base=base, rings=rings, keep_out=areas, warnings=tuple(warnings))
