"""Routes, tours, reach and tether tracking."""
