"""Other people's maps, cases and bags, which are kept outside the checkout."""

import os
from pathlib import Path

import pytest


def shared(relative: str | Path) -> Path:
    """Return a path in the data folder, or skip the test where it is absent."""
    folder = os.environ.get("TETHER_PLANNER_DATA") or Path(__file__).resolve().parents[2] / "shared"
    path = Path(folder, relative).absolute()
    if not path.exists():
        reason = f"{path} is absent; set TETHER_PLANNER_DATA to the data folder"
        pytest.skip(reason, allow_module_level=True)
    return path
