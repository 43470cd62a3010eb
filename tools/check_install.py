"""Install the committed project in three clean environments: python -m tools.check_install.

A wheel and a git URL must each give a whole package. requirements.txt alone must run every
notebook, as on Binder.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent

USE_THE_PACKAGE = """
import sys
import episupport as es
from episupport.papers import sita
from episupport.views.sphinx_explorer import assets

assert es.__file__.startswith(sys.prefix), es.__file__
assert all(path.is_file() for path in assets())
assert len(es.read_cases(es.data_file("school_influenza"))) == 14
assert es.check("compartments-incidence", 2.88)
assert es.explore(sita.model, range(9), paths=2)._repr_mimebundle_()["image/png"]
"""


def run(folder: Path, *words: str | Path) -> str:
    done = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"Failed: {' '.join(map(str, words))}\n{done.stdout}\n{done.stderr}")
    return done.stdout


def environment(folder: Path, *requirements: str | Path) -> Path:
    """A new environment in `folder` with the requirements in it. Returns its scripts' folder."""
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(folder, scripts / "python", "-m", "pip", "install", *requirements)
    return scripts


def check_package(folder: Path, source: str | Path) -> None:
    scripts = environment(folder, "--no-compile", source)
    run(folder, scripts / "python", "-c", USE_THE_PACKAGE)
    (folder / "class.csv").write_text("NIM,Nama\n007,Made-up Student\n")
    run(
        folder,
        scripts / "episupport",
        "assign",
        "--chapter",
        "sita",
        "--roster",
        "class.csv",
        "--out",
        "hw",
    )
    run(folder, scripts / "episupport", "notebooks", "book")
    assert "[reproduced]" in run(folder, scripts / "episupport", "claims")
    assert len(list(folder.glob("hw/students/*"))) == 2
    assert len(list(folder.glob("book/*/*.ipynb"))) == len(list(ROOT.glob("book/*/*.ipynb")))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        clone = scratch / "clone"
        run(scratch, "git", "clone", ROOT, clone)
        run(scratch, sys.executable, "-m", "build", "--outdir", "dist", clone)
        sources = {"wheel": next(scratch.glob("dist/*.whl")), "git": f"git+{clone.as_uri()}"}
        for kind, source in sources.items():
            check_package(scratch / kind, source)
            print(f"The {kind} install works.", flush=True)
        scripts = environment(clone, "-r", "requirements.txt")
        run(clone, scripts / "jupyter-execute", *clone.glob("book/*/*.ipynb"))
        print("requirements.txt alone runs every notebook.")


if __name__ == "__main__":
    main()
