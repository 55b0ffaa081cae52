"""Site plans in GeoJSON and KML, as shapes with a role each, in the file's own coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, NamedTuple
from xml.etree import ElementTree

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.io.fields import show, to_list, to_mapping, to_points
from tether_planner.limits import MAX_VERTICES

GEOJSON_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Polygon", "MultiPolygon")


class Role(Enum):
    """What a shape is for. Each has the names that OpenMower's programs give it."""

    WORK = ("operation", "mow", "workarea")
    DRIVE = ("navigation", "nav")
    OBSTACLE = ("exclusion", "obstacle")
    KEEP_OUT = ("keep_out",)
    DOCK = ("docking_station", "dock", "anchor")
    UNUSED = ("draft",)


_ROLES = {name: role for role in Role for name in role.value}
_ROLE_KEYS = ("type", "feature_type")


class Shape(NamedTuple):
    """A polygon's outer ring and its holes, or a line, or a point."""

    name: str
    label: str  # the role's name as the file has it, or empty
    rings: list[Floats]
    is_polygon: bool

    @property
    def role(self) -> Role | None:
        """What its label stands for, if anything."""
        return _ROLES.get(self.label.strip().lower().replace(" ", "_").replace("-", "_"))


def _label(properties: Mapping[str, Any], name: object) -> str:
    """Return the word for a feature's role: its type, or else its name if that is one."""
    if properties.get("active") in (False, "false"):
        return Role.UNUSED.value[0]
    given = next((properties[key] for key in _ROLE_KEYS if properties.get(key)), "")
    return str(given or (name if Shape("", str(name), [], False).role else ""))


def _ring(positions: object, name: str) -> Floats:
    """Return positions less their heights."""
    rows = [each[:2] if isinstance(each, list) else each for each in to_list(positions, name)]
    return to_points(rows, name, MAX_VERTICES)


def _geometries(value: object, name: str, label: str) -> Iterator[Shape]:
    geometry = to_mapping(value, f"the geometry of {name}", "type")
    kind, given = str(geometry["type"]), geometry.get("coordinates")
    if kind == "GeometryCollection":
        for each in to_list(geometry.get("geometries"), f"{name}'s geometries"):
            yield from _geometries(each, name, label)
        return
    single = kind.removeprefix("Multi")
    if single not in ("Polygon", "LineString", "Point"):
        raise TetherPlannerError(f"{name} has the type {show(kind)}, which is no GeoJSON geometry")
    for part in to_list(given, f"{name}'s coordinates") if single != kind else [given]:
        nested = {"Polygon": part, "LineString": [part], "Point": [[part]]}[single]
        rings = [_ring(ring, f"{name}'s coordinates") for ring in to_list(nested, name)]
        if rings:
            yield Shape(name, label, rings, single == "Polygon")


def geojson_shapes(root: Mapping[str, Any]) -> Iterator[Shape]:
    """Yield the shapes of a GeoJSON object."""
    features = {"FeatureCollection": root.get("features"), "Feature": [root]}
    listed = features.get(str(root.get("type")), [{"geometry": root}])
    for number, each in enumerate(to_list(listed, "features"), 1):
        feature = to_mapping(each, f"feature {number}", "geometry")
        properties = to_mapping(feature.get("properties") or {}, f"feature {number}'s properties")
        title = properties.get("name")
        if feature["geometry"] is not None:
            name = f"the feature {show(title)}" if title else f"feature {number}"
            yield from _geometries(feature["geometry"], name, _label(properties, title))


def geojson_crs(root: Mapping[str, Any]) -> str | None:
    """Return the name of the coordinate system that older GeoJSON may have, as QGIS writes it."""
    if root.get("crs") is None:
        return None
    properties = to_mapping(root["crs"], "crs", "properties")["properties"]
    return str(to_mapping(properties, "crs's properties", "name")["name"])


def _kml_rings(element: ElementTree.Element, path: str, name: str) -> list[Floats]:
    texts = [each.text or "" for each in element.iterfind(f"{path}/{{*}}coordinates")]
    words = [",".join(map(str.strip, text.split(","))).split() for text in texts]
    return [_ring([word.split(",") for word in ring], f"{name}'s coordinates") for ring in words]


def kml_shapes(text: str) -> Iterator[Shape]:
    """Yield the shapes of a KML document."""
    if "<!ENTITY" in text:
        raise TetherPlannerError("defines XML entities, which KML does not need; export it again")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise TetherPlannerError(f"is not valid KML: {error}") from None
    for number, mark in enumerate(root.iterfind(".//{*}Placemark"), 1):
        data = [*mark.iterfind(".//{*}Data"), *mark.iterfind(".//{*}SimpleData")]
        properties = {each.get("name", ""): each.findtext("{*}value", each.text) for each in data}
        title = mark.findtext("{*}name", "").strip()
        name = f"the placemark {show(title)}" if title else f"placemark {number}"
        label = _label(properties, title)
        for polygon in mark.iterfind(".//{*}Polygon"):
            outer, inner = (
                _kml_rings(polygon, f"{{*}}{side}BoundaryIs/{{*}}LinearRing", name)
                for side in ("outer", "inner")
            )
            if len(outer) != 1:
                raise TetherPlannerError(f"{name} must have one outerBoundaryIs in each Polygon")
            yield Shape(name, label, outer + inner, True)
        for kind in ("LineString", "Point"):
            for ring in _kml_rings(mark, f".//{{*}}{kind}", name):
                yield Shape(name, label, [ring], False)
