"""Install the package from a wheel, and do as the README and the tutorial say."""

import json
import os
import re
import shutil
import site
import subprocess
import sysconfig
import venv
from itertools import groupby
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
INSTALL = "pip install .\n"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A block that begins with a file's name is to be saved as that file.
FILE_NAME = re.compile(r"# (\S+\.\w+)\n")
NOTEBOOK = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        shell.run_cell("".join(cell["source"])).raise_error()
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The variables of a new environment, which borrows only the dependencies of this one."""
    home = tmp_path_factory.mktemp("installed")
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()), "utf-8")
    unset = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    variables = {key: value for key, value in os.environ.items() if key not in unset}
    variables["PATH"] = f"{home / 'bin'}{os.pathsep}{variables['PATH']}"
    variables |= {"MPLBACKEND": "agg", "IPYTHONDIR": str(home / "ipython")}
    offline = "--no-deps --no-index --no-build-isolation --ignore-installed --no-compile"
    run(variables, ROOT, "python", "-m", *INSTALL.split(), *offline.split())
    where = run(variables, home, "python", "-c", "import pisakit; print(pisakit.__file__)")
    assert Path(where.strip()).is_relative_to(packages)
    assert not list(packages.rglob("*.kernel"))
    for kernel in (ROOT / "pisakit").rglob("*.kernel"):
        copy = packages / kernel.relative_to(ROOT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(kernel, copy)
    return variables


def run(variables, folder, *words):
    done = subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, f"{words[-1]}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def follow(page, variables, folder):
    """Return what each step prints. Blocks of Python that follow one another are one session."""
    printed = []
    blocks = BLOCK.findall((ROOT / page).read_text("utf-8"))
    for language, group in groupby(blocks, lambda b: "file" if FILE_NAME.match(b[1]) else b[0]):
        texts = [text for _, text in group if text != INSTALL]
        if language == "file":
            for text in texts:
                (folder / FILE_NAME.match(text)[1]).write_text(text, "utf-8")
        else:
            program = {"sh": ("sh", "-ec"), "python": ("python", "-c")}[language]
            printed.append(run(variables, folder, *program, "".join(texts)))
    return printed


def test_a_new_user_can_follow_the_readme_the_tutorial_and_the_notebook(installed, tmp_path):
    # One test, so that parallel test processes do not each install the package.
    assert INSTALL in (ROOT / "README.md").read_text("utf-8")
    _, design = follow("README.md", installed, tmp_path)
    assert (tmp_path / "beam/explore.html").is_file()
    stiffest = 20 * 12**2
    assert 0.9 * stiffest < json.loads(design.replace("'", '"'))["stiffness"] <= stiffest

    _, session, _ = follow("docs/tutorial.md", installed, tmp_path)
    _, chosen, before, after = session.splitlines()
    # A 1 mm wall of steel bends by 5 mm at a diameter of 74.9, and then weighs 1.82 kg.
    assert chosen.startswith("steel, 75 x 1 mm: 1.8")
    assert float(before) <= float(after) < 1.01 * float(before)
    for name in ("first/explore.html", "tube.png", "comparison/report/report.html"):
        assert (tmp_path / name).is_file()

    run(installed, tmp_path, "pisakit", "example", "notebook")
    assert "'material': " in run(installed, tmp_path, "python", "-c", NOTEBOOK, "pipe.ipynb")


def test_every_link_of_the_manual_leads_somewhere():
    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        text = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert not broken


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
