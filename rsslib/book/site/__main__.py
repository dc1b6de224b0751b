"""Show the built site, on this machine only."""

import argparse
import sys
import time
from contextlib import suppress

from rsslib.book.site.layout import html_folder
from rsslib.book.site.server import serving


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m rsslib.book.site", description=__doc__)
    parser.add_argument("--port", type=int, default=8000)
    port = parser.parse_args().port
    if not (html_folder() / "index.html").exists():
        sys.exit("error: there is no site to show yet. Build it with `make book`.")
    try:
        with serving(html_folder(), port) as address, suppress(KeyboardInterrupt):
            print(f"The book is at {address} (Ctrl-C stops it)", flush=True)
            while True:
                time.sleep(60)
    except OSError as error:
        sys.exit(f"error: port {port}: {error.strerror}. Try `make serve PORT={port + 1}`.")


if __name__ == "__main__":
    main()
