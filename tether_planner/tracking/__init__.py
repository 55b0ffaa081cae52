"""Where the cable is: the trail, the cable's own map, and the classes that both allow."""
