import os
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote

import pytest

from tests.book.chapters import NOTEBOOKS
from tests.models import ROOT
from tools.launch_buttons import find_repository, public_address

ADDRESS = "https://github.com/owner/name"


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/name.git", ADDRESS),
        ("ssh://git@github.com:22/owner/name", ADDRESS),
        ("https://user:secret@github.com/owner/name.git", ADDRESS),
        ("https://gitlab.com/owner/a.b/", "https://gitlab.com/owner/a.b"),
        ("../clones/name", ""),
        ("https://git.example.org/owner/name", ""),
    ],
)
def test_only_a_public_remote_gives_an_address(remote, address):
    assert public_address(remote) == address


def test_a_setting_beats_actions_which_beats_the_remote(tmp_path):
    for words in (["init", "-qb", "draft"], ["remote", "add", "origin", f"{ADDRESS}-remote"]):
        subprocess.run(["git", *words], cwd=tmp_path, check=True)
    actions = {
        "GITHUB_SERVER_URL": "https://github.com",
        "GITHUB_REPOSITORY": "a/b",
        "GITHUB_REF_NAME": "main",
    }
    setting = {"repository_url": ADDRESS, "repository_branch": "v1"}
    assert find_repository(tmp_path, {}, {}) == (f"{ADDRESS}-remote", "draft")
    assert find_repository(tmp_path, {}, actions) == ("https://github.com/a/b", "main")
    assert find_repository(tmp_path, setting, actions) == (ADDRESS, "v1")


@pytest.mark.parametrize("address", [ADDRESS, ""])
def test_each_button_opens_a_file_of_the_repository_or_is_absent(tmp_path, address):
    for folder in ("book", "tools"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "_toc.yml", tmp_path)
    config = (ROOT / "_config.yml").read_text().replace("notebooks: force", 'notebooks: "off"')
    (tmp_path / "_config.yml").write_text(config)
    environment = {name: value for name, value in os.environ.items() if "GITHUB" not in name}
    environment |= {"BOOK_REPOSITORY": address, "BOOK_BRANCH": "main"}
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    subprocess.run(build, cwd=tmp_path, env=environment, check=True, capture_output=True)
    pages = " ".join(path.read_text() for path in (tmp_path / "_build/html/book").rglob("*.html"))
    links = re.findall(r'href="(https://mybinder[^"]*)"', pages)
    prefix = "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/"
    assert sorted(ROOT / unquote(link).removeprefix(prefix) for link in links) == (
        NOTEBOOKS if address else []
    )
    assert ("github.com" in pages.replace("github.com/executablebooks", "")) == bool(address)
