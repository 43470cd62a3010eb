"""Start Chromium and JupyterLab, for the browser tests and the benchmarks."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import Browser, Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_OFFLINE_LAB = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


def find_chromium() -> str | None:
    """The browser named by CHROMIUM, or else one on the PATH."""
    names = (
        [os.environ["CHROMIUM"]]
        if os.environ.get("CHROMIUM")
        else ["chromium", "chromium-browser", "google-chrome"]
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)


@contextmanager
def notebook_in_lab(
    browser: Browser, notebook: nbformat.NotebookNode, folder: Path
) -> Iterator[Page]:
    """A JupyterLab of our own on the loopback address, with the notebook open and run."""
    nbformat.write(notebook, folder / "open.ipynb")
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("RUNTIME", "CONFIG")}
    private |= {f"JUPYTERLAB_{kind}_DIR": str(folder / kind) for kind in ("SETTINGS", "WORKSPACES")}
    token = secrets.token_hex()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser"]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options, *_OFFLINE_LAB],
        cwd=folder,
        env=os.environ | private | {"JUPYTER_TOKEN": token},
        stderr=subprocess.DEVNULL,
    )
    page = browser.new_page(viewport={"width": 1200, "height": 1400})
    page.set_default_timeout(120_000)
    try:
        page.goto(f"{_address(folder / 'RUNTIME')}doc/tree/open.ipynb?token={token}")
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.connectionStatus === 'connected'")
        page.evaluate(
            f"{kernel}.info.then(() => jupyterapp.commands.execute('notebook:run-all-cells'))"
        )
        yield page
    finally:
        page.close()
        server.terminate()
        server.wait()


def _address(runtime: Path) -> str:
    for _ in range(600):
        # The server writes this page once it is listening.
        if any(runtime.glob("jpserver-*-open.html")):
            time.sleep(1)
            return str(json.loads(next(runtime.glob("jpserver-*.json")).read_text())["url"])
        time.sleep(0.1)
    raise TimeoutError("JupyterLab did not start.")
