"""`python -m tether_planner` is `tether-planner`."""

import sys

from tether_planner.cli import main

if __name__ == "__main__":
    sys.exit(main())
