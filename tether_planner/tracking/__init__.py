"""Where the cable is."""
