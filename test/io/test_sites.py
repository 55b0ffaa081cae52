"""Site plans in GeoJSON and KML."""

import json
import math

import numpy as np
import pytest
import shapely
from scenes import box

from tether_planner import TetherPlannerError, World, load_scenario

LON, LAT = -71.3, 44.1
# Metres in a degree on WGS 84, from the ellipsoid's radii of curvature.
_ACROSS = 6378137 / math.sqrt(1 - 0.00669438 * math.sin(math.radians(LAT)) ** 2)
DEGREE = np.radians(
    [_ACROSS * math.cos(math.radians(LAT)), _ACROSS**3 * (1 - 0.00669438) / 6378137**2]
)


def degrees(points):
    return (np.array(points) / DEGREE + (LON, LAT)).tolist()


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties or None,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def polygon(*rings, convert=degrees, **properties):
    return feature("Polygon", [convert([*ring, ring[0]]) for ring in rings], **properties)


@pytest.fixture
def load(tmp_path):
    def load(*features, name="site.geojson", **more):
        (tmp_path / name).write_text(
            json.dumps({"type": "FeatureCollection", "features": features, **more})
        )
        return load_scenario(tmp_path / name)

    return load


def free(scenario):
    return World.from_polygons(scenario.workspace, scenario.obstacles).free_space


@pytest.mark.parametrize("name", ["site.geojson", "site.json"])
@pytest.mark.parametrize(
    ("key", "work", "drive", "obstacle", "dock"),
    [
        ("type", "operation", "navigation", "exclusion", "docking_station"),
        ("type", "mow", "nav", "obstacle", "docking_station"),
        ("feature_type", "workarea", "navigation", "obstacle", "dock"),
    ],
)
def test_openmower_s_marks(load, name, key, work, drive, obstacle, dock):
    site = load(
        polygon(box(0, 0, 30, 20), box(5, 5, 7, 7), **{key: work}),
        polygon(box(30, 8, 40, 10), **{key: drive}),
        polygon(box(10, 10, 13, 13), **{key: obstacle}),
        polygon(box(20, 10, 23, 13), **{key: obstacle}, active=False),
        feature("LineString", degrees([(38, 9), (37.5, 9)]), **{key: dock}),
        name=name,
    )
    assert free(site).area == pytest.approx(600 - 4 + 20 - 9, abs=0.02)
    assert site.area.area == pytest.approx(596, abs=0.02)
    assert site.projection.from_metres(site.anchor) == pytest.approx(degrees((38, 9)), abs=1e-9)
    assert ("longitude" in site.units, site.warnings) == (True, ())


def test_separate_lawns_stay_apart_and_what_is_not_understood_is_said(load):
    lawns = [[degrees([*ring, ring[0]])] for ring in (box(0, 0, 10, 10), box(20, 0, 25, 10))]
    site = load(
        feature("MultiPolygon", lawns),
        polygon(box(1, 1, 2, 2), type="pond"),
        feature("Point", [*degrees((3, 3)), 120.5], name="tap"),
    )
    assert sorted(shapely.area(free(site).geoms)) == pytest.approx([50, 100], abs=0.01)
    assert ["'pond'" in site.warnings[0], "'tap' is left out" in site.warnings[1]] == [True, True]
    assert (site.anchor, site.area) == (None, None)


@pytest.mark.parametrize("corner", [(0, 0), (465000, 5428000)])
def test_metres_are_taken_as_they_are(load, corner):
    site = load(polygon(np.add(box(0, 0, 20, 12), corner).tolist(), convert=list))
    assert (site.projection, "metres" in site.units) == (None, True)
    assert free(site).bounds == pytest.approx([*corner, *np.add(corner, (20, 12))])


def test_a_named_coordinate_system_gives_true_metres(load):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    north = 6378137 * math.asinh(math.tan(math.radians(60)))  # where this system doubles lengths
    site = load(polygon(box(0, north, 40, north + 20), convert=list), crs=crs)
    assert free(site).area == pytest.approx(200, rel=0.01)
    assert "Mercator" in site.units


def test_kml_and_a_scenario_on_it(tmp_path):
    def ring(points):
        words = "\n".join(f"{x}, {y},0" for x, y in degrees([*points, points[0]]))
        return f"<LinearRing><coordinates>{words}</coordinates></LinearRing>"

    def mark(inner, *rings):
        sides = [f"<outerBoundaryIs>{ring(rings[0])}</outerBoundaryIs>"]
        sides += [f"<innerBoundaryIs>{ring(each)}</innerBoundaryIs>" for each in rings[1:]]
        return f"<Placemark>{inner}<Polygon>{''.join(sides)}</Polygon></Placemark>"

    typed = '<ExtendedData><Data name="type"><value>exclusion</value></Data></ExtendedData>'
    marks = mark("<name>Lawn</name>", box(0, 0, 30, 20), box(5, 5, 7, 7)) + mark(
        typed, box(9, 9, 12, 12)
    )
    marks += mark("<name>Keep out</name>", box(20, 2, 21, 3))
    dock = "<Placemark><name>Dock</name><Point><coordinates>{},{}</coordinates></Point></Placemark>"
    text = f"<Document><Folder>{marks}</Folder>{dock.format(*degrees((1, 2)))}</Document>"
    (tmp_path / "site.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{text}</kml>')
    values = {"map": "site.kml", "goal": degrees((4, 6)), "obstacles": [degrees(box(25, 5, 26, 6))]}
    (tmp_path / "s.json").write_text(json.dumps(values | {"area": degrees(box(0, 0, 3, 3))}))
    site = load_scenario(tmp_path / "s.json")
    assert free(site).area == pytest.approx(600 - 4 - 9 - 1, abs=0.02)
    assert (math.dist(site.anchor, site.goal), site.area.area) == pytest.approx((5, 9), abs=1e-3)
    assert len(site.keep_out) == 1


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.dxf", "0\nEOF", "is DXF, .*GeoJSON"),
        ("a.SVG", "<svg/>", "is SVG"),
        ("a.kmz", "PK", "unzip"),
        ("a.shp", "x", "Shapefile"),
        ("a.kml", "<kml><Placemark>", "not valid KML"),
        ("a.kml", "<kml/>", "no polygon"),
        ("a.kml", '<!DOCTYPE a [<!ENTITY b "c">]><kml/>', "entities"),
        (
            "a.geojson",
            '{"type": "Polygon", "coordinates": [[[0,0],[9,9],[9,0],[0,9]]]}',
            "crosses itself",
        ),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[0,0],[9,9]]}', "coordinates"),
        ("a.geojson", '{"type": "Topology"}', "no GeoJSON geometry"),
        ("a.geojson", '{"type": "FeatureCollection"}', "features must be a list"),
        ("a.yaml", "{type: [1]}", "unknown key 'type'"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(TetherPlannerError, match=words):
        load_scenario(tmp_path / name)
