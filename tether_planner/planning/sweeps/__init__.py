"""Working a whole floor on one sheet of the cover, where the cable cannot wind up."""
