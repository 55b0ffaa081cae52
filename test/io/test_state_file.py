import json
import os
from dataclasses import replace

import numpy as np
import pytest

from tether_planner.errors import TetherPlannerError
from tether_planner.io.state.planar import SavedState, load_state, save_state
from tether_planner.io.state.saving import set_aside
from tether_planner.tracking.hypotheses.hypothesis import Account
from tether_planner.tracking.hypotheses.trail import at_once

TRAIL = np.random.default_rng(0).normal(size=(5000, 2)) * [1e-7, 1e6]
STATE = SavedState("étage/map", (Account(at_once(TRAIL, 0)),), 'a "jump" of 2 m')
VERSION_1 = {
    "format": "tether_planner_state",
    "version": 1,
    "frame": "map",
    "anchor": [1, 2],
    "doubt": "",
    "trail": [[1, 2], [3.5, 4]],
}


@pytest.mark.parametrize("name", ["state.json", "state.yaml", "state"])
def test_round_trip_is_exact(tmp_path, name):
    path = tmp_path / "new" / "folder" / name
    assert load_state(path) is None
    save_state(path, STATE)
    state = load_state(path)
    assert (state.frame, state.doubt) == (STATE.frame, STATE.doubt)
    assert (state.anchor.tobytes(), state.accounts[0].trail[:, :2].tobytes()) == (
        TRAIL[0].tobytes(),
        TRAIL.tobytes(),
    )
    assert list(path.parent.iterdir()) == [path]


def test_version_1_is_carried_over_whole(tmp_path):
    path = tmp_path / "state.json"
    path.write_text(json.dumps(VERSION_1 | {"doubt": "a jump"}))
    save_state(path, load_state(path))
    assert (
        json.loads(path.read_text()).items()
        >= (VERSION_1 | {"version": 3, "doubt": "a jump"}).items()
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("\0" * 64, "is empty"),
        (json.dumps(VERSION_1)[:-5], "not valid JSON"),
        ('{"anchor": [1, 2]}', "not a state file"),
        (json.dumps(VERSION_1 | {"version": 4, "more": 1}), "has version 4.*upgrade"),
        (json.dumps(VERSION_1 | {"trail": None}), "add a value for trail"),
        (json.dumps(VERSION_1 | {"trail": [[1, float("nan")]]}), r"trail\[0\]"),
        (json.dumps(VERSION_1 | {"frame": 3}), "frame must be text"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_reported_and_kept(tmp_path, text, message):
    path = tmp_path / "state.json"
    path.write_text(text)
    with pytest.raises(TetherPlannerError, match=rf"state\.json: .*{message}"):
        load_state(path)
    assert path.read_text() == text


def test_a_failed_save_keeps_the_old_state(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "state.json"
    save_state(path, STATE)
    with pytest.raises(TetherPlannerError, match="finite"):
        save_state(path, replace(STATE, accounts=(Account(at_once(TRAIL * np.nan, 0)),)))
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(TetherPlannerError, match="No space left"):
        save_state(path, replace(STATE, frame="new"))
    assert load_state(path).frame == STATE.frame
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_stays_a_link(tmp_path):
    link = tmp_path / "link"
    link.symlink_to(tmp_path / "state.json")
    save_state(link, STATE)
    assert link.is_symlink()
    assert load_state(tmp_path / "state.json").frame == STATE.frame


def test_set_aside_never_overwrites(tmp_path):
    path, kept = tmp_path / "state.json", []
    for text in "abc":
        path.write_text(text)
        kept.append(set_aside(path))
    with pytest.raises(TetherPlannerError, match="cannot be set aside"):
        set_aside(path)
    assert [file.read_text() for file in kept] == list("abc")
    assert sorted(tmp_path.iterdir()) == kept


@pytest.mark.parametrize("action", [load_state, set_aside, lambda path: save_state(path, STATE)])
def test_a_folder_is_not_a_state_file(tmp_path, action):
    with pytest.raises(TetherPlannerError, match="cannot be"):
        action(tmp_path)
