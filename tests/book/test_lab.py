"""`make lab`, as a reader meets it."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from notebook_driver import OpenNotebook

from rsslib import solve
from rsslib.book.site.layout import chapters
from rsslib.book.site.server import chromium
from rsslib.testbed import report_problem

ROOT = Path(__file__).parents[2]


def test_the_list_of_chapters_follows_the_contents():
    listed = re.findall(
        r"(?m)^(\d+)\. \[(.*)\]\((.*)\)$", (ROOT / "notebooks/README.md").read_text("utf-8")
    )
    assert listed == [
        (
            str(number),
            re.search(r'"# (.*?)\\n', page.source.read_text("utf-8"))[1],
            page.source.name,
        )
        for number, page in enumerate(chapters(), 1)
    ]


@pytest.fixture
def lab(tmp_path):
    """JupyterLab's address, with the project's settings and a copy of the chapters."""
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--port={port}", "--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    settings = {
        "JUPYTER_CONFIG_PATH": str(ROOT / ".jupyter"),
        "JUPYTER_CONFIG_DIR": str(tmp_path / "config"),
        "JUPYTER_TOKEN": token,
    }
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | settings, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            assert any("is running at" in line for line in server.stderr)
            yield f"http://127.0.0.1:{port}/?token={token}"
        finally:
            server.terminate()
            assert "eavesdropping" not in server.communicate()[1]


@pytest.mark.book
def test_lab_opens_on_the_list_and_shows_no_code_in_the_prose(lab, tmp_path):
    with chromium() as browser:
        tab = browser.new_page()
        tab.set_default_timeout(120_000)
        tab.goto(lab)
        tab.get_by_role("link", name="When is it worth checking the shelf?").click()
        chapter = OpenNotebook(tab)
        assert {value for _, value in chapter.prose_values()} == {"…"}
        assert "saves … a season" in chapter.prose()

        chapter.edit(order_cost=100)
        chapter.run_all()
        assert chapter.errors() == ""
        assert f"{solve(report_problem(K=100)).cost:,.1f}" in chapter.prose()
        assert "Show the answer" in chapter.outputs() and "Same levels" not in chapter.outputs()
