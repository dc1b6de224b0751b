"""`pytest --book` runs the tests of whole chapters and of the built book; `pytest` the others."""

import os

# Set before numpy loads: the tests already run one process per core.
for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ[variable] = "1"


def pytest_addoption(parser):
    parser.addoption("--book", action="store_true", help="test the chapters and the built book")
    parser.addoption("--every-chapter", action="store_true", help="also run all the live chapters")


def pytest_configure(config):
    config.addinivalue_line("markers", "book: runs a whole chapter, or needs the built book")
    config.addinivalue_line("markers", "every_chapter: too slow for CI; see `make check-live`")
    chosen = "book" if config.getoption("book") else "not book"
    if not config.getoption("every_chapter"):
        chosen += " and not every_chapter"
    config.option.markexpr = config.option.markexpr or chosen
