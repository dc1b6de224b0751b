import sys

from rsslib.planner.commands import main

if __name__ == "__main__":
    sys.exit(main())
