"""The active route: choosing it for every class that the cable may be in, and keeping to it."""
