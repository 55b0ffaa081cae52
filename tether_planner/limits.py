"""The largest input that is accepted. Anything past these is refused as `bad_input`."""

MAX_CELLS = 100_000_000
MAX_VOXELS = 100_000_000
MAX_VERTICES = 2_000_000
MAX_TANGENTS = 30_000_000
MAX_TETHER_POINTS = 1_000_000
MAX_ROUTES = 10_000
MAX_GOALS = 1000
MAX_TOUR_GOALS = 2000
MAX_ANY_ORDER_GOALS = 12
MAX_COORDINATE = 1e8
"""Metres from the origin: UTM and ECEF fit, and a float64 still resolves 15 nm."""
MIN_RADIUS = 1e-4
"""A robot that is not a point is at least this wide, so rounding cannot put it on a wall."""
MAX_LANES = 2_000
MAX_BEADS = 20_000
"""Cells from the anchor, as far as a cable in three dimensions is followed."""
