"""Meshes, point clouds and OctoMaps."""

from __future__ import annotations

import codecs
import importlib
import io
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from tether_planner.checks import Floats
from tether_planner.errors import TetherPlannerError
from tether_planner.io.maps.octomap import Voxels, read_octomap
from tether_planner.io.text import expand_home

Volume = Floats | Voxels
"""(n, 3, 3) triangles, (n, 3) points, or voxels."""
_SUFFIXES = (".stl", ".obj", ".ply", ".pcd", ".bt")
_CONVERT = {
    ".ot": "convert it to .bt with OctoMap's convert_octree",
    **dict.fromkeys((".las", ".laz", ".e57", ".xyz"), "export it as PLY, as CloudCompare does"),
}


def _reader(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise TetherPlannerError(
            f"needs the package {name}; pip install it, or tether_planner[spatial]"
        ) from None


def _mesh_or_cloud(file: Path) -> Floats:
    scene = _reader("trimesh").load_scene(file, process=False, skip_materials=True)
    parts = scene.dump()
    if meshes := [each.triangles for each in parts if len(getattr(each, "faces", ()))]:
        return np.concatenate(meshes, dtype=float)
    return np.concatenate([np.empty((0, 3)), *(each.vertices for each in parts)])


def _cloud(file: Path) -> Floats:
    data = file.read_bytes().removeprefix(codecs.BOM_UTF8)
    if b"DATA ascii" in data[:4096]:  # the reader takes each space for a new column
        data = b"\n".join(b" ".join(line.split()) for line in data.splitlines() if line.strip())
    cloud = _reader("pypcd4").PointCloud.from_fileobj(io.BytesIO(data))
    if len(points := cloud.numpy(("x", "y", "z"))) != cloud.metadata.points:
        raise ValueError(f"it has {len(points):,} of its {cloud.metadata.points:,} points")
    return np.asarray(points, float).reshape(-1, 3)


def load_volume(path: str | os.PathLike[str]) -> Volume:
    """Read a file, by its suffix. An error does not name it."""
    file = expand_home(path)
    if (suffix := file.suffix.lower()) not in _SUFFIXES:
        cure = _CONVERT.get(suffix, "export it as STL, OBJ, PLY or PCD")
        raise TetherPlannerError(
            f"is {suffix[1:].upper() or 'of no type'}, which is not read; {cure}"
        )
    try:
        file.open("rb").close()
        if suffix == ".bt":
            return read_octomap(file.read_bytes())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = _cloud(file) if suffix == ".pcd" else _mesh_or_cloud(file)
    except OSError as error:
        raise TetherPlannerError(f"cannot be read ({error.strerror}); check the path") from None
    except (TetherPlannerError, MemoryError):
        raise
    except Exception as error:  # the readers have no error of their own
        why = " ".join(str(error).split())[:200] or type(error).__name__
        raise TetherPlannerError(f"is damaged ({why}); export it again") from None
    if not len(found):
        raise TetherPlannerError("has no triangles and no points, or is cut short; export it again")
    return found
