"""A Sphinx extension that points the Binder buttons at wherever the book's repository is.

The address comes from the first of: the variables BOOK_REPOSITORY and BOOK_BRANCH, `repository`
in _config.yml, GitHub Actions, and the git remote. With no public address there is no button.
"""

import os
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^@/]+@)?(github\.com|gitlab\.com)(?::\d+(?=/))?[:/]"
    r"([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


def public_address(remote: str) -> str:
    """The web address of a GitHub or GitLab remote, without any credentials; otherwise ""."""
    found = _REMOTE.fullmatch(remote.strip())
    return f"https://{found[1]}/{found[2]}" if found else ""


def _git(root: Path, *words: str) -> str:
    try:
        done = subprocess.run(["git", *words], cwd=root, capture_output=True, text=True)
    except OSError:
        return ""
    return done.stdout.strip()


def find_repository(
    root: Path, settings: Mapping[str, Any], env: Mapping[str, str]
) -> tuple[str, str]:
    """The address, or "", and the branch."""
    chosen = env.get("BOOK_REPOSITORY") or settings.get("repository_url")
    if chosen and not public_address(chosen):
        raise ValueError(
            "The book's repository must be like https://github.com/OWNER/NAME, or GitLab's."
        )
    on_actions = f"{env.get('GITHUB_SERVER_URL')}/{env.get('GITHUB_REPOSITORY')}"
    address = public_address(chosen or on_actions)
    address = address or public_address(_git(root, "remote", "get-url", "origin"))
    branch = (
        env.get("BOOK_BRANCH")
        or settings.get("repository_branch")
        or env.get("GITHUB_BASE_REF")
        or env.get("GITHUB_REF_NAME")
        or _git(root, "branch", "--show-current")
    )
    return address, branch or "HEAD"


def _configure(app: Any, config: Any) -> None:
    theme = config.html_theme_options
    address, branch = find_repository(Path(app.srcdir), theme, os.environ)
    theme.update(
        repository_url=address, repository_branch=branch, use_repository_button=bool(address)
    )
    theme["launch_buttons"]["binderhub_url"] = "https://mybinder.org" if address else ""


def setup(app: Any) -> dict[str, bool]:
    app.connect("config-inited", _configure)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
