import re
import shutil
import subprocess

import pytest

from pisakit.assessment.report.latex import as_latex
from pisakit.assessment.report.latex_text import escaped
from pisakit.assessment.report.tables import Cell, TextTable

ODD = [
    "(μ+λ) ε=0.1",
    r"\input{x} 100% #1 a_b^c ~&",
    '[*] <a|b> "q" !` --',
    "Martí Ǆ ą ș ǘ ½ x² Ω",
    "遗传 Ген 🙂\t\u200d\u0301\udc80",
]
LONG = [f"MO-RV-GOMEA with a bounded fixed linkage tree, form {number}" for number in range(5)]


def table_of(algorithms, problems):
    cells = [Cell("~0.1234†", "(1.2e-05)", "good"), Cell("+", "p 1.2e-05, A 0.95")]
    rows = [[Cell(name), *(cells[at % 2] for at in range(len(algorithms)))] for name in problems]
    return TextTable(f"On {problems[-1]}.", ["problem", *algorithms], rows)


TABLES = {
    "odd": table_of(ODD, ODD),
    "long": table_of(LONG, ["W" * 90, "wfg4 M=6 n=30"]),
    "large": table_of([f"a{at}" for at in range(13)], [f"problem {at}" for at in range(60)]),
    "narrow": table_of(["a"], ["".join(map(chr, range(0xA0, 0xC0))), "p"]),
    "letters": table_of(
        ["a"], [chr(at) + chr(at + 1) for at in (*range(0xC0, 0x180, 2), *range(0x390, 0x3D0, 2))]
    ),
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ε=0.1", r"\ensuremath{\varepsilon}=0.1"),
        ("Marti\u0301", r"Mart\'{i}"),
        ("5 µm", r"5 \ensuremath{\mu}m"),
        ("中", "{[}U+4E2D{]}"),
    ],
)
def test_letters_are_spelt_as_tex_knows_them(text, expected):
    assert escaped(text) == expected


def test_a_table_in_parts_has_every_cell_once_and_a_label_for_each_part():
    latex = as_latex(TABLES["large"], "large")
    assert latex.count("1.2e-05") == 13 * 60
    labels = re.findall(r"\\label\{(.*)\}", latex)
    assert labels[:2] == ["tab:large", "tab:large:2"]
    assert len(set(labels)) == latex.count(r"\caption")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("options", ["10pt", "12pt", "twocolumn"])
def test_tables_compile_and_fit_the_page(tmp_path, options):
    body = "".join(as_latex(table, name) for name, table in TABLES.items())
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}"
    paper = preamble + r"\begin{document}\listoftables" + body + r"\end{document}"
    (tmp_path / "paper.tex").write_text(paper, encoding="ascii")
    words = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    log = (tmp_path / "paper.log").read_text(encoding="latin-1")
    assert done.returncode == 0, log[-1500:]
    assert not re.findall(r"Overfull.*|Float too large.*|Missing character.*", log)
    assert r"\newlabel{tab:odd}" in (tmp_path / "paper.aux").read_text(encoding="ascii")
