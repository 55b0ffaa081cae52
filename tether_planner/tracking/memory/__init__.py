"""The map's memory: the building, the things that come and go, and the floor that was watched."""
