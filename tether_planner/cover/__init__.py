"""The universal cover of the free space: lifts, funnels, signatures, the lifted complex."""
