"""A cable that lies slack on the floor, and how the robot drags it."""
