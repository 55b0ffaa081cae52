"""The robot's motion: steps, jumps and corrections of its pose, and its turning."""
