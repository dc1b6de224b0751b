import sys


def main() -> int:
    """The `rsslib` command. Its imports take a second, during which Ctrl-C must end it quietly."""
    try:
        from rsslib.planner import commands

        return commands.main()
    except KeyboardInterrupt:
        print("rsslib: error: interrupted.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
