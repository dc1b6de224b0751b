"""`pytest` runs the tests that need no built book; `pytest --book` runs the others."""

import os

# Set before numpy loads: the tests already run one process per core.
for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ[variable] = "1"


def pytest_addoption(parser):
    parser.addoption("--book", action="store_true", help="run the tests that need the built book")
    parser.addoption("--every-chapter", action="store_true", help="also run all the live chapters")


def pytest_configure(config):
    config.addinivalue_line("markers", "book: needs the built book or the experiments' results")
    config.addinivalue_line("markers", "every_chapter: too slow for CI; see `make check-live`")
    chosen = "book" if config.getoption("book") else "not book"
    if not config.getoption("every_chapter"):
        chosen += " and not every_chapter"
    config.option.markexpr = config.option.markexpr or chosen
