"""One robot on one changing planar map: its cable, its active route and its guard."""
