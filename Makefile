PYTHON ?= python3
PROFILE ?= published
# The experiments to reproduce or publish. All, if none is named.
EXPERIMENT ?=
# The address at which the site will be published, if it has one.
SITE_URL ?=
# A local archive of Pyodide, for a site that fetches nothing.
PYODIDE ?=
PORT ?= 8000
BIN := .venv/bin
READY := .venv/.installed

export RSSLIB_PROFILE := $(PROFILE)
export RSSLIB_SITE_URL := $(SITE_URL)
export RSSLIB_PYODIDE := $(PYODIDE)
# Use the kernel in .venv even where the user has another named python3.
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: book pdf serve reproduce publish setup test check-results check-book check-live lab bench lock clean

book: $(READY)  # Check a sample of the published results, and build _build/html.
	$(BIN)/python -m rsslib.book

pdf: $(READY)  # The same, and the whole book as one PDF. Needs Chromium or Chrome.
	$(BIN)/python -m rsslib.book --pdf

serve: $(READY)  # After `make book`.
	$(BIN)/python -m rsslib.book.site --port $(PORT)

reproduce: $(READY)  # Recompute every result, list those that differ, and build from the new run.
	$(BIN)/python -m rsslib.experiments reproduce $(EXPERIMENT)
	$(BIN)/python -m rsslib.book

publish: $(READY)  # Recompute, and write each experiment whose results moved to published/.
	$(BIN)/python -m rsslib.experiments publish $(EXPERIMENT)

setup: $(READY)

test: $(READY)  # Needs neither a browser nor a built book.
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest -n auto

check-results: $(READY)  # Fail if a larger sample differs from the published results.
	$(BIN)/python -m rsslib.experiments check --seconds 60 $(EXPERIMENT)

check-book: $(READY)  # After `make book`. Needs Chromium or Chrome, and Firefox.
	$(BIN)/pytest -n auto --book

check-live: $(READY)  # After `make book`: edit and run every page, and all the slower jobs.
	$(BIN)/pytest -n auto --book --every-chapter tests/book/live

lab: $(READY)
	JUPYTER_CONFIG_PATH=.jupyter $(BIN)/jupyter lab

bench: $(READY)
	$(BIN)/python -m benchmarks

lock: | $(BIN)/python  # After a change to the dependencies in pyproject.toml.
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-annotate --no-header --quiet -o requirements.txt

clean:  # Also deletes the runs in results/. The published run stays.
	rm -rf _build results

$(READY): requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

$(BIN)/python:
	$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11+ is needed: make PYTHON=...')"
	$(PYTHON) -m venv .venv
