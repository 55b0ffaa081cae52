"""Everything that was released is still there, unchanged. Additions are allowed."""

import json

import pytest
import surface

RELEASED = {
    release: json.loads((surface.HERE / release / "surface.json").read_text())
    for release in surface.RELEASES
}


def breaks(old, new, where=""):
    """List what a program that was written for `old` would miss in `new`."""
    if not isinstance(old, dict) or not isinstance(new, dict):
        loosened = where.endswith(("/position", "/default")) and old in ("any", "required")
        return [] if old == new or loosened else [f"{where}: was {old!r}, is {new!r}"]
    found = [f"{where}/{key}: is gone" for key in old if key not in new]
    for key, value in new.items():
        if key in old:
            found += breaks(old[key], value, f"{where}/{key}")
        elif isinstance(value, dict) and (
            value.get("required") or (where.endswith("()") and value["default"] == "required")
        ):
            found.append(f"{where}/{key}: is new and required")
    return found


def broken(part, now):
    return [each for release, old in RELEASED.items() for each in breaks(old[part], now, release)]


def test_additions_pass_and_changes_do_not():
    def call(**arguments):
        return {"f": {"()": {k: {"position": p, "default": d} for k, (p, d) in arguments.items()}}}

    old = call(a=(0, "required"), b=(1, "5"))
    assert not breaks(old, call(a=(0, "None"), b=(1, "5"), c=("any", "0")) | {"g": {}})
    assert breaks(old, {}) == ["/f: is gone"]
    assert breaks(old, call(a=(0, "required"), b=(1, "6")))
    assert breaks(old, call(a=(0, "required"), b=("any", "5")))
    assert breaks(old, call(a=(0, "required"), b=(1, "5"), c=("any", "required")))
    assert breaks({"Route.msg": ["bool a"]}, {"Route.msg": ["bool a", "bool b"]})


@pytest.mark.parametrize("describe", surface.OFFLINE, ids=lambda describe: describe.__name__)
def test_nothing_is_broken(describe):
    assert broken(describe.__name__, describe()) == []


def test_nothing_of_the_node_is_broken(planner):
    pytest.importorskip("tether_planner_msgs", reason="interfaces/ is not built: run `make setup`")
    assert broken("node", surface.node(planner())) == []
