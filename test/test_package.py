"""The manifests are valid and agree with each other and with what pip installed."""

import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import pytest
from catkin_pkg.package import parse_package

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / "scripts" / "requirements"
INTERFACES = ROOT / "interfaces"


@pytest.mark.parametrize(
    ("folder", "name", "build_type"),
    [(ROOT, "tether_planner", "ament_python"), (INTERFACES, "tether_planner_msgs", "ament_cmake")],
    ids=["planner", "interfaces"],
)
def test_manifest_is_valid(folder, name, build_type):
    warnings = []
    package = parse_package(folder, warnings=warnings)
    assert warnings == []
    assert (package.name, package.get_build_type()) == (name, build_type)
    assert package.licenses == ["Apache-2.0"]


def test_the_launch_files_import_none_of_the_heavy_libraries():
    modules = "tether_planner.ros.main, tether_planner.ros.nav2.wiring"
    program = f"import sys, {modules}; print({{'numba', 'scipy', 'shapely'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_versions_agree():
    version = parse_package(ROOT).version
    assert parse_package(INTERFACES).version == version
    try:
        installed = metadata.version("tether_planner")
    except metadata.PackageNotFoundError:
        pytest.skip("tether_planner is not installed")
    assert installed == version


def test_planner_builds_without_the_typed_interfaces():
    package = parse_package(ROOT)
    needed = {dependency.name for dependency in package.build_depends + package.exec_depends}
    assert not needed & {"tether_planner_msgs", "nav2_msgs"}


@pytest.mark.parametrize("path", sorted(REQUIREMENTS.glob("[jk]*.txt")), ids=lambda path: path.name)
def test_ros_wheels_are_pinned_exactly(path):
    wheels = [line for line in path.read_text().splitlines() if line.startswith("ros-")]
    assert wheels
    assert [line for line in wheels if "==" not in line] == []


def test_the_manifest_asks_apt_for_nothing_that_an_ubuntu_lacks():
    needed = {dependency.name for dependency in parse_package(ROOT).exec_depends}
    assert [name for name in needed if name.endswith(("-pip", "-numba"))] == ["python3-pip"]


@pytest.mark.parametrize("path", sorted(INTERFACES.glob("*/*")), ids=lambda path: path.name)
def test_interface_loads_its_type_support(path):
    pytest.importorskip("tether_planner_msgs", reason="interfaces/ is not built: run `make setup`")
    interface = getattr(import_module(f"tether_planner_msgs.{path.parent.name}"), path.stem)
    type(interface).__import_type_support__()
    assert type(interface)._TYPE_SUPPORT is not None
