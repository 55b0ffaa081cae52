"""The manual's examples run, its links lead somewhere, and its lists match the code."""

import re
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

import tether_planner
from tether_planner.replay.params_file import read_parameters
from tether_planner.session.settings import Settings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "name",
    [page.name for page in PAGES if "```python" in page.read_text() and page.stem != "README"],
)
def test_python_examples_run(name):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text()):
        text = (page.parent / name if name else page).read_text().lower()
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], name


def test_every_public_name_and_status_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    assert [
        name for name in (*tether_planner.__all__, *tether_planner.Status) if name not in manual
    ] == []


def test_the_configuration_file_holds_the_defaults():
    listed = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**"]["ros__parameters"]
    assert listed | {"anchor": ()} == asdict(Settings())


def test_the_demo_uses_the_recommended_values():
    client = pytest.importorskip("tether_planner.demo.client")
    robot, demo = (read_parameters(ROOT / "config" / f"{name}.yaml") for name in ("robot", "demo"))
    settings = Settings(**robot | demo)
    assert settings.robot_radius == client.RADIUS
    assert (settings.clearance, settings.tether_margin) == (client.CLEARANCE, client.MARGIN)


def test_the_status_message_holds_every_status():
    constants = re.findall(
        r'string (\w+)="(\w+)"', (ROOT / "interfaces/msg/Status.msg").read_text()
    )
    assert constants == [(status.name, status.value) for status in tether_planner.Status]
