import io
import json
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
import yaml
from PIL import Image
from shared_data import shared

from tether_planner.errors import TetherPlannerError
from tether_planner.io.maps.map_server import load_map, read_map

GREYS = np.array([[0, 50, 100], [150, 205, 254]], np.uint8)
CELLS = {
    ("trinary", 0): [[-1, -1, 0], [100, 100, -1]],
    ("trinary", 1): [[-1, 100, 100], [0, -1, -1]],
    ("scale", 0): [[48, 0, 0], [100, 100, 91]],
    ("scale", 1): [[86, 100, 100], [0, 0, 43]],
    ("raw", 0): [[-1, -1, -1], [0, 50, 100]],
    ("raw", 1): [[-1, -1, -1], [0, 50, 100]],
}
KEYS = {
    "image": "map.img",
    "resolution": 0.05,
    "origin": [-1, 2, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


def pgm(kind, white, newline="\n"):
    samples = np.rint(GREYS / 255 * white).astype(">u2" if white > 255 else "u1")
    header = f"P{kind}\n# 9 9 by a saver\n3 2\n{white}\n".replace("\n", newline).encode()
    text = " # a comment\n".join(map(str, samples.ravel())).encode()
    return header + (samples.tobytes() if kind == 5 else text)


def saved(pixels, form, mode=None, **options):
    image, file = Image.fromarray(np.array(pixels, np.uint8)), io.BytesIO()
    image.convert(mode or image.mode).save(file, form, **options)
    return file.getvalue()


def png(width, height, depth, rows, transparent=None):
    chunks = [b"IHDR" + struct.pack(">IIB4x", width, height, depth)]
    chunks += [] if transparent is None else [b"tRNS" + struct.pack(">H", transparent)]
    chunks += [b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows)), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


DEEP_ROWS = [(row.astype(int) * 257).astype(">u2").tobytes() for row in GREYS]
IMAGES = {
    **{f"P{k}-{white}": pgm(k, white) for k in (2, 5) for white in (255, 1000, 4095, 65535)},
    **{f"P{k}-crlf": pgm(k, 255, "\r\n") for k in (2, 5)},
    **{f"png-{mode}": saved(GREYS, "png", mode) for mode in ("L", "LA", "P", "RGB", "RGBA")},
    **{f"bmp-{mode}": saved(GREYS, "bmp", mode) for mode in ("L", "P", "RGB", "RGBA")},
    "bmp-padded": saved(np.dstack([GREYS] * 3 + [0 * GREYS]), "bmp"),
    "png-16": png(3, 2, 16, DEEP_ROWS),
}
ALPHA = np.where(GREYS == 0, 254, 255)
BLACK_IS_TRANSPARENT = {
    "LA": saved(np.dstack([GREYS, ALPHA]), "png"),
    **{form: saved(np.dstack([GREYS] * 3 + [ALPHA]), form) for form in ("png", "bmp")},
    **{mode: saved(GREYS, "png", mode, transparency=0) for mode in ("L", "P")},
    "16": png(3, 2, 16, DEEP_ROWS, transparent=0),
}


def write(folder, content=IMAGES["P5-255"], **keys):
    (folder / "map.img").write_bytes(content)
    (folder / "map.yaml").write_text(yaml.safe_dump(KEYS | keys))
    return folder / "map.yaml"


def cells(folder, content=IMAGES["P5-255"], **keys):
    return load_map(write(folder, content, **keys)).data.tolist()


@pytest.mark.parametrize("name", IMAGES)
def test_every_format_in_every_mode(tmp_path, name):
    for (mode, negate), expected in CELLS.items():
        assert cells(tmp_path, IMAGES[name], mode=mode, negate=negate) == expected


@pytest.mark.parametrize("name", BLACK_IS_TRANSPARENT)
def test_transparency_is_unknown_except_in_raw_mode(tmp_path, name):
    for (mode, negate), (bottom, top) in CELLS.items():
        found = cells(tmp_path, BLACK_IS_TRANSPARENT[name], mode=mode, negate=negate)
        assert found == [bottom, top if mode == "raw" else [-1, *top[1:]]]


def test_shallow_images(tmp_path):
    assert cells(tmp_path, b"P5 2 1 1\n\0\1") == [[100, 0]]
    assert cells(tmp_path, b"P2 3 1 15 0 5 15", mode="raw") == [[0, 85, -1]]
    assert cells(tmp_path, png(2, 1, 1, [b"\x40"], transparent=1)) == [[100, -1]]
    assert cells(tmp_path, png(2, 1, 4, [b"\xef"], transparent=14)) == [[-1, 0]]


def test_pixels_that_look_like_white_space_are_pixels(tmp_path):
    assert cells(tmp_path, b"P5 3 1 255\n\n# \n", mode="raw") == [[10, 35, 32]]


def test_colour_is_truncated_luma_and_every_grey_is_itself(tmp_path):
    colours = saved([[[255, 0, 0], [0, 100, 0], [0, 0, 255]]], "png")
    assert cells(tmp_path, colours, mode="raw") == [[76, 58, 29]]
    assert cells(tmp_path, saved([range(101)], "png", "RGB"), mode="raw") == [list(range(101))]


def test_thresholds_are_inclusive_in_single_precision(tmp_path):
    image = saved([[50, 51, 52, 152, 153]], "png")
    found = cells(tmp_path, image, negate=1, free_thresh=0.2, occupied_thresh=0.6)
    assert found == [[0, 0, -1, -1, 100]]


@pytest.mark.parametrize(("negate", "meaning"), [(True, 1), ("Yes", 1), ("1", 1), ("off", 0)])
def test_spellings_of_negate_and_mode(tmp_path, negate, meaning):
    assert cells(tmp_path, negate=negate, mode="Scale") == CELLS["scale", meaning]


def test_placement_and_warnings(tmp_path):
    grid, warnings = read_map(write(tmp_path))
    assert (grid.resolution, grid.origin, warnings) == (0.05, (-1, 2, 0), ())
    grid, (grey, yaw) = read_map(write(tmp_path, free_thresh=0.25, origin=[0, 0, 0.5]))
    assert (grid.data[0, 1], grid.origin[2]) == (0, 0.5)
    assert "grey 205" in grey
    assert "yaw of 0.5" in yaw
    assert read_map(write(tmp_path, b"P2 1 1 255 254", free_thresh=0.25))[1] == ()


def edited(folder, old, new):
    file = write(folder)
    file.write_text(file.read_text().replace(old, new))
    return file


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("negate", "map_type: occupancy\nnegate", "'map_type' is ignored, as in Nav2$"),
        ("negate", "mdoe: raw\nnegate", "'mdoe' is ignored.*did you mean 'mode'"),
        *(
            ("map.img", path, "so map.img beside this file is used")
            for path in (
                "/home/robot/maps/map.img",
                "maps/map.img",
                "C:\\Users\\me\\map.img",
                "package://site/maps/map.img",
                "/maps/MAP.IMG",
            )
        ),
        *(
            ("- 0\n", f"- {nan}\n", "yaw is .*, and is taken as 0")
            for nan in ("nan", "-nan", ".nan", ".NaN", "-nan(ind)", "-1.#IND00")
        ),
    ],
)
def test_what_savers_leave_loads_with_a_warning(tmp_path, old, new, words):
    with pytest.warns(UserWarning, match=words) as caught:
        grid = load_map(edited(tmp_path, old, new))
    assert (grid.data.tolist(), grid.origin) == (CELLS["trinary", 0], (-1, 2, 0))
    assert read_map(tmp_path / "map.yaml")[1] == (str(caught[0].message),)


def test_the_first_line_that_opencv_writes(tmp_path):
    grid, warnings = read_map(edited(tmp_path, "free_thresh", "%YAML:1.0\n---\nfree_thresh"))
    assert (grid.data.tolist(), warnings) == (CELLS["trinary", 0], ())


def test_an_image_of_another_name_is_suggested_and_not_taken(tmp_path):
    file = write(tmp_path)
    image = (tmp_path / "map.img").rename(tmp_path / "map.pgm")
    with pytest.raises(TetherPlannerError, match=r"no such file.*If it is now map\.pgm"):
        load_map(file)
    with pytest.raises(TetherPlannerError, match="is an image; give the map's YAML"):
        load_map(image)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"free_tresh": 0.1, "free_thresh": None}, "did you mean 'free_thresh'"),
        ({"negate": None}, "add a value for negate"),
        ({"negate": 0.5}, "negate must be 0, 1"),
        ({"mode": "binary"}, "mode must be trinary"),
        ({"resolution": 0}, "resolution must be more than 0"),
        ({"origin": [0, 0]}, r"origin must be \[x, y, yaw\]"),
        ({"origin": [0, float("nan"), 0]}, r"origin\[1\]"),
        ({"free_thresh": 0.7}, "free_thresh <= occupied_thresh"),
        ({"occupied_thresh": 65}, "occupied_thresh is 65"),
        ({"image": "gone.pgm"}, "image names 'gone.pgm'.*no such file"),
    ],
)
def test_bad_keys(tmp_path, keys, message):
    with pytest.raises(TetherPlannerError, match=rf"map\.yaml: .*{message}"):
        cells(tmp_path, **keys)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not an image"),
        (b"P5 2 2 255\nabc", "3 pixels, not 2 x 2; it is truncated"),
        (b"P5 2 1 255\nabc", "3 pixels, not 2 x 1"),
        (b"P2 1 1 255\n \n", "0 pixels"),
        (b"P2 2 1 255 0 -1", "among its pixels"),
        (b"P2 2 1 255 0 256", "256 at row 0, column 1"),
        (b"P2 1 1 0 0", "maxval of 0"),
        (b"P5 0 0 255\n", "0 x 0 cells"),
        (b"P5 10001 10000 255\n", "limit is 1 to 100,000,000"),
        (png(10_001, 10_000, 8, []), "limit is 1 to 100,000,000"),
        (png(10**6, 10**6, 8, []), "limit is 100,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_images(tmp_path, content, message):
    with pytest.raises(TetherPlannerError, match=rf"map\.img .*{message}"):
        cells(tmp_path, content)


@pytest.mark.parametrize("name", ["P5-255", "P5-65535", "png-P", "png-RGBA", "bmp-RGBA"])
def test_a_truncated_image_never_gives_other_cells(tmp_path, name):
    for size in range(0, len(IMAGES[name]), 3):
        with suppress(TetherPlannerError):
            assert cells(tmp_path, IMAGES[name][:size]) == CELLS["trinary", 0]


@pytest.mark.parametrize("form", ["png", "bmp", "pgm"])
def test_the_grid_that_nav2_asserts(tmp_path, form):
    folder = shared("maps/nav2_testmap")
    expected = json.loads((folder / "expected.json").read_text())
    grid = load_map(folder / "testmap.yaml")
    assert (grid.resolution, list(grid.origin)) == (expected["resolution"], expected["origin"])
    assert grid.data.ravel().tolist() == expected["data"]
    assert cells(tmp_path, image=str(folder / f"testmap.{form}")) == grid.data.tolist()


@pytest.mark.parametrize(("mode", "negate"), CELLS)
def test_a_real_alpha_image_in_every_mode(mode, negate):
    folder = shared("maps/grupp_alpha_modes")
    with Image.open(folder / "dummy_map_lores.png") as image:
        grey = np.asarray(image)[::-1, :, 0].astype(int)
    share = ((grey if negate else 255 - grey) / 255 - 0.196) / (0.65 - 0.196)
    expected = {
        "raw": np.where(grey <= 100, grey, -1),
        "scale": np.rint(100 * share.clip(0, 1)),
        "trinary": np.select([share <= 0, share >= 1], [0, 100], -1),
    }
    grid = load_map(folder / f"tests/maps/dummy_map_{mode}{'_negate' * negate}.yaml")
    assert np.array_equal(grid.data, expected[mode])


def test_every_shared_map_loads():
    maps = {path.name: read_map(path) for path in shared("maps").rglob("*.yaml")}
    assert "8,894 cells of grey 205" in maps["depot.yaml"][1][0]
    assert (maps["willow-2010-02-18-0.10.yaml"][0].data == 100).sum() == 544
    assert maps["columbia.yaml"][0].data.shape == (350, 435)
