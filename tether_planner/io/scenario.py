"""Scenario files: a map, a tether and a goal, in YAML or JSON."""

from __future__ import annotations

import contextlib
import os
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from tether_planner.checks import Floats, as_length, as_point
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.maps.grid import Grid
from tether_planner.geometry.maps.polygons import split
from tether_planner.io.documents import Document, open_document
from tether_planner.io.fields import show, to_number, to_numbers, to_points
from tether_planner.io.maps.map_server import map_in
from tether_planner.io.maps.projection import LON_LAT, Projection
from tether_planner.io.maps.site_plan import site_fields
from tether_planner.io.maps.sites import GEOJSON_TYPES, geojson_crs, geojson_shapes, kml_shapes
from tether_planner.limits import MAX_TETHER_POINTS, MAX_VERTICES

_KEYS = (
    "map",
    "workspace",
    "obstacles",
    "keep_out",
    "anchor",
    "max_tether_length",
    "robot_radius",
    "tether",
    "goal",
    "area",
)
_SPATIAL_KEYS = ("resolution", "bounds", "scale", *_KEYS[4:-1])
VOLUMES = (".stl", ".obj", ".ply", ".pcd", ".bt", ".ot", ".las", ".laz", ".e57", ".dae", ".step")
"""The suffixes of files that are taken for a volume, if only to say how to convert them."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """What a scenario file holds. Exactly one of `grid`, `workspace` and `volume` is set."""

    grid: Grid | None = None
    workspace: Floats | None = None
    obstacles: tuple[Floats, ...] = ()
    anchor: Floats | None = None
    max_tether_length: float | None = None
    robot_radius: float = 0.0
    tether: Floats | None = None
    goal: Floats | None = None
    goal_yaw: float | None = None
    warnings: tuple[str, ...] = ()
    keep_out: tuple[Floats, ...] = ()
    area: shapely.Geometry | None = None
    """The floor to sweep, if that is not all of it."""
    projection: Projection | None = None
    """For a site plan that is not in metres: `to_metres(points)` and `from_metres(points)`."""
    units: str = ""
    """For a site plan: what its coordinates were taken to be."""
    volume: Path | None = None
    """In three dimensions: the file for `spatial.World.from_file`, whose options follow."""
    resolution: float | None = None
    bounds: Floats | None = None
    scale: float | None = None


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file and the map that it names, or a map, site plan or volume alone.

    Rings are returned as they were written, but all of a site plan is converted to metres.
    """
    if Path(path).suffix.lower() in VOLUMES:
        return Scenario(volume=Path(path))
    with open_document(path) as document:
        values = document.values
        if "volume" in (*document.keys, *document.unknown_keys((*_KEYS, "volume")).values()):
            return _spatial(document)
        if (site := _site(document)) is not None:
            return Scenario(**site)
        if {"image", "resolution"} & values.keys() and not {"map", "workspace"} & values.keys():
            grid, warnings = map_in(document)
            return Scenario(grid, warnings=warnings)
        document.check_keys(optional=_KEYS)
        if ("map" in values) == ("workspace" in values):
            raise TetherPlannerError("give exactly one of map and workspace")
        fields = _rings(values) | _cable(document, 2)
        if "goal" in values:
            x, y, *yaw = to_numbers(values["goal"], "goal", 2, 3)
            fields.update(goal=as_point((x, y), "goal"), goal_yaw=yaw[0] if yaw else None)
        if "area" in values:
            fields["area"] = _area(to_points(values["area"], "area", MAX_VERTICES))
        if "map" in values:
            fields = _on_map(fields, document.file("map"))
        return Scenario(**fields)


def _cable(document: Document, size: int) -> dict[str, Any]:
    """Return the fields that tell of the robot and its cable, whose points have some size."""
    values, fields = document.values, dict[str, Any]()
    if "max_tether_length" in values:
        fields["max_tether_length"] = _length(values, "max_tether_length")
    if "robot_radius" in document.keys:  # A blank must not shrink the robot to a point.
        fields["robot_radius"] = _length(values, "robot_radius")
    if "anchor" in values:
        fields["anchor"] = _point(values, "anchor", size)
    if "tether" in values:
        fields["tether"] = to_points(values["tether"], "tether", MAX_TETHER_POINTS, size)
    return fields


def _spatial(document: Document) -> Scenario:
    document.check_keys(required=["volume"], optional=_SPATIAL_KEYS)
    values, fields = document.values, _cable(document, 3)
    fields |= {key: _length(values, key) for key in ("resolution", "scale") if key in values}
    if "goal" in values:
        fields["goal"] = _point(values, "goal", 3)
    if "bounds" in values:
        fields["bounds"] = to_points(values["bounds"], "bounds", 2, 3)
    return Scenario(volume=document.file("volume"), **fields)


def _point(values: dict[str, Any], key: str, size: int) -> Floats:
    return as_point(to_numbers(values[key], key, size, third="z"), key, size)


def _area(ring: Floats) -> shapely.Polygon:
    if len(ring) < 3 or not (area := shapely.Polygon(ring)).is_valid:
        raise TetherPlannerError(
            "area must be a ring of at least 3 points that does not cross itself"
        )
    return area


def _site(document: Document) -> dict[str, Any] | None:
    """Return the fields of a document that is a site plan."""
    values = document.values
    if document.path.suffix.lower() == ".kml":
        return site_fields([*kml_shapes(values["kml"])], LON_LAT)
    if values.get("type") in GEOJSON_TYPES or document.path.suffix.lower() == ".geojson":
        return site_fields([*geojson_shapes(values)], geojson_crs(values))
    return None


def _on_map(fields: dict[str, Any], file: Path) -> dict[str, Any]:
    """Add a map to a scenario's other fields, which are in the map's own coordinates."""
    with open_document(file) as document:
        if (site := _site(document)) is None:
            return fields | dict(zip(("grid", "warnings"), map_in(document), strict=True))
    convert = site["projection"].to_metres if site["projection"] else np.asarray
    for key in ("obstacles", "keep_out"):
        site[key] += tuple(map(convert, fields[key]))
    site |= {key: convert(fields[key]) for key in ("anchor", "tether", "goal") if key in fields}
    if "area" in fields:
        site["area"] = shapely.transform(fields["area"], convert)
    return fields | site


def _length(values: dict[str, Any], key: str) -> float:
    return as_length(to_number(values.get(key), key), key)


def _rings(values: dict[str, Any]) -> dict[str, Any]:
    workspace = values.get("workspace")
    lists = {key: values.get(key, []) for key in ("obstacles", "keep_out")}
    for key, rings in lists.items():
        if not isinstance(rings, list):
            raise TetherPlannerError(
                f"{key} must be a list of rings, each a list of [x, y], not {show(rings)}"
            )
    vertices = sum(
        len(ring) for ring in chain([workspace], *lists.values()) if isinstance(ring, list)
    )
    if vertices > MAX_VERTICES:
        raise TetherPlannerError(
            f"workspace, keep_out and obstacles have {vertices:,} points; "
            f"the limit is {MAX_VERTICES:,}"
        )
    if workspace is not None:
        workspace = to_points(workspace, "workspace", MAX_VERTICES)
        if len(workspace) < 3:
            raise TetherPlannerError("workspace must be a ring of at least 3 points")
    return {"workspace": workspace, **{key: tuple(_listed(lists[key], key)) for key in lists}}


def _listed(rings: list[Any], key: str) -> list[Floats]:
    # Many good rings are checked at once, and any others one by one, to name the place.
    if set(map(type, rings)) == {list} and all(rings):
        with contextlib.suppress(TetherPlannerError):
            points = to_points([*chain.from_iterable(rings)], key, MAX_VERTICES)
            return split(points, [*map(len, rings)])
    return [to_points(ring, f"{key}[{i}]", MAX_VERTICES) for i, ring in enumerate(rings)]
