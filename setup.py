"""Packaging for both pip and colcon. The name, version and maintainer come from package.xml."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

ROOT = Path(__file__).resolve().parent
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
NAME = MANIFEST.findtext("name")


def requirements(name):
    """Read one of the lists in scripts/requirements."""
    text = (ROOT / "scripts" / "requirements" / f"{name}.txt").read_text(encoding="utf-8")
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def files(pattern):
    """List the matching files by relative path, which is the only kind that colcon takes."""
    return sorted(str(path.relative_to(ROOT)) for path in ROOT.glob(pattern) if path.is_file())


data_files = [
    ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
    (f"share/{NAME}", ["package.xml"]),
    (f"share/{NAME}/launch", files("launch/*.py")),
    (f"share/{NAME}/config", files("config/*")),
    (f"share/{NAME}/behavior_trees", files("behavior_trees/*.xml")),
]
# For colcon only: pip builds a wheel, and fills bin from its entry points.
if {"bdist_wheel", "editable_wheel"}.isdisjoint(sys.argv):
    data_files.append(("bin", ["resource/tether-planner"]))

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    data_files=data_files,
    zip_safe=False,
    python_requires=">=3.10",
    install_requires=requirements("library"),
    extras_require={
        "ros": requirements("kilted"),
        "ros-jazzy": requirements("jazzy"),
        "spatial": requirements("spatial"),
        "test": [
            "catkin-pkg",
            "pytest",
            "pytest-xdist",
        ],  # colcon test looks here to choose its runner
        "dev": [
            "catkin-pkg",
            "import-linter==2.17",
            "mypy==2.4.1",
            "pytest",
            "pytest-xdist",
            "ruff==0.17.7",
            "types-PyYAML",
        ],
    },
    entry_points={
        "console_scripts": [
            "tether-planner = tether_planner.cli:main",
            "planner_node = tether_planner.ros.main:main",
            "spatial_node = tether_planner.ros.spatial.main:main",
            "go_home = tether_planner.ros.nav2.go_home:main",
            "sweep = tether_planner.ros.nav2.sweep:main",
            "rviz = tether_planner.ros.view.rviz:main",
            "demo_robot = tether_planner.demo.robot:main",
            "demo_rov = tether_planner.demo.rov:main",
        ],
    },
)
