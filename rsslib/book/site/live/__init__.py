"""The live pages: a published page that runs where it stands, on Python in the reader's browser.

When the book is built, `build.py` puts a program and the script of `page/` into each page, and
writes ``run/``. At the first press of Run, `worker.js` starts Pyodide, in which
`runner.py` runs the cells.
"""
