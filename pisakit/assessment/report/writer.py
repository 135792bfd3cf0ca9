"""Write a report's folder: the page, the runs and tests as CSV, LaTeX tables, and figures."""

import base64
import itertools
import json
import multiprocessing
import os
import re
import signal
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from pisakit.assessment import drawing
from pisakit.assessment.indicators import EFFORT, HYPERVOLUME, IGD_PLUS, Measure, find_measure
from pisakit.assessment.report import measuring
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.report.findings import (
    COLUMNS,
    MEASURES,
    Findings,
    Picture,
    ReportOptions,
    assess,
    load_runs,
)
from pisakit.assessment.report.instance_plots import Styles, instance_figures, line_styles
from pisakit.assessment.report.latex import as_latex
from pisakit.assessment.report.overview_plots import index_figure, scaling_figures
from pisakit.assessment.report.page import Overview
from pisakit.errors import PisakitError, UsageError
from pisakit.storage.tables import csv_text
from pisakit.storage.text_files import write_atomically
from pisakit.system.processes import die_with_parent, forking_is_safe, usable_cores

REPORT_FORMAT = 1
MOST_ALGORITHMS = 100
_CONTENTS = "report.json"
_MOST_PROCESSES = 8
_TEST_COLUMNS = (
    *("problem", "objectives", "variables", "indicator", "algorithm", "rival"),
    *("kruskal_wallis_p", "p_one_sided", "p", "effect_a", "beats"),
)


def build_report(entries: Sequence[Entry], out: Path, title: str, options: ReportOptions) -> Path:
    """Write the report into `out`, and return its page."""
    algorithms = list(dict.fromkeys(entry.algorithm for entry in entries))
    asked = find_measure(options.indicator, MEASURES) if options.indicator else None
    if len(algorithms) > MOST_ALGORITHMS:
        raise UsageError(
            f"A report compares at most {MOST_ALGORITHMS} algorithms, not {len(algorithms):,}. "
            "If each file is one run, name their folder instead."
        )
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.instance].append(entry)
    if (options.reference or "pooled").lower() != "pooled" and len({at[:2] for at in groups}) > 1:
        raise UsageError("--reference with a file fits one problem only, and here are several.")
    for folder in ("figures", "tables"):
        (out / folder).mkdir(parents=True, exist_ok=True)
    styles, stems = line_styles(algorithms), _stems([instance.title for instance in groups])
    examine = partial(_examine, out=out, styles=styles, options=options)
    findings = _side_by_side(examine, list(groups), list(groups.values()), stems)

    overview = Overview(findings, algorithms, asked or _usual_measure(findings, options))
    with drawing.styled():
        index, scaling = _overview_pictures(overview, styles, out, options)
    texts = {f"tables/{name}.tex": as_latex(table) for name, table in overview.tables(stems)}
    texts["runs.csv"] = csv_text(COLUMNS, (map(r.get, COLUMNS) for f in findings for r in f.rows))
    texts["tests.csv"] = csv_text(_TEST_COLUMNS, _test_rows(findings))
    texts["report.html"] = overview.page(title, options, index, scaling)
    for name, text in texts.items():
        write_atomically(out / name, text.encode(errors="replace"))
    pictures = [*index, *scaling, *(picture for found in findings for picture in found.pictures)]
    _replace_contents(out, [*texts, *(str(picture.file) for picture in pictures)])
    return out / "report.html"


def _examine(
    instance: Instance,
    entries: list[Entry],
    stem: str,
    *,
    out: Path,
    styles: Styles,
    options: ReportOptions,
) -> Findings:
    runs, others = load_runs(entries)
    reference_set = None
    if runs:
        measuring.match_objectives(runs, options.maximize)
        reference_set = measuring.find_reference_set(
            instance, runs, options.reference, options.columns
        )
    found = assess(instance, runs, others, reference_set, options)
    if reference_set is not None:
        with drawing.styled():
            for name, caption, figure in instance_figures(found, runs, reference_set, styles):
                found.pictures.append(_picture(figure, caption, f"{stem}-{name}", out, options))
    return found


def _side_by_side(examine: Callable[..., Findings], *columns: Sequence[object]) -> list[Findings]:
    """Map over instances, in forks where those are safe."""
    if not forking_is_safe() or len(columns[0]) < 3:
        return list(map(examine, *columns))
    count = min(usable_cores(), len(columns[0]), _MOST_PROCESSES)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _watch, (os.getpid(),))
    try:
        return list(pool.map(examine, *columns))
    except BrokenExecutor:
        raise PisakitError("A process of the report was killed, perhaps for its memory.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _watch(parent: int) -> None:
    die_with_parent(parent)
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _usual_measure(findings: Sequence[Findings], options: ReportOptions) -> Measure:
    """Runs that stop at a target end alike, so they are ranked by their effort."""
    rows = [row for found in findings for row in found.rows if row["state"] == "finished"]
    if options.target is None and rows and all(EFFORT.column in row for row in rows):
        return EFFORT
    has_volume = all(HYPERVOLUME in at.samples for at in findings if IGD_PLUS in at.samples)
    return HYPERVOLUME if has_volume else IGD_PLUS


def _overview_pictures(
    overview: Overview, styles: Styles, out: Path, options: ReportOptions
) -> tuple[list[Picture], list[Picture]]:
    index = []
    if (means := overview.mean_indexes(overview.measure))["problem"]:
        figure = index_figure(means["problem"], means["objectives"], styles)
        caption = f"The performance index in {overview.measure.title}"
        index.append(_picture(figure, caption, "performance-index", out, options))
    figures = dict(scaling_figures(overview.findings, styles))
    scaling = [
        _picture(figure, f"{title}: medians and quartiles", f"{stem}-scaling", out, options)
        for (title, figure), stem in zip(figures.items(), _stems(list(figures)), strict=True)
    ]
    return index, scaling


def _picture(figure: Figure, caption: str, stem: str, out: Path, options: ReportOptions) -> Picture:
    """Save a figure, and embed it as SVG; or as PNG if it has thousands of points."""
    kind = "png" if stem.endswith("-fronts") else "svg"
    file = Path("figures", f"{stem}.{options.format or kind}")
    data = drawing.rendered_small(figure) if kind == "png" else drawing.rendered(figure, kind)
    is_same = options.format is None or options.format == kind == "svg"
    asked = data if is_same else drawing.rendered(figure, file.suffix[1:])
    write_atomically(out / file, asked)
    media = {"png": "image/png", "svg": "image/svg+xml"}[kind]
    return Picture(caption, file, f"data:{media};base64,{base64.b64encode(data).decode()}")


def _stems(titles: Sequence[str]) -> list[str]:
    """Return a plain and distinct file name for each title."""
    stems: dict[str, None] = {}
    for title in titles:
        plain = re.sub(r"[^a-z0-9]+", "-", re.sub(r"\b([mn])=", r"\1", title.lower()))
        plain = plain[-80:].strip("-")
        numbered = itertools.chain([plain], (f"{plain}-{n}" for n in itertools.count(2)))
        stems[next(stem for stem in numbered if stem not in stems)] = None
    return list(stems)


def _test_rows(findings: Sequence[Findings]) -> Iterator[list[object]]:
    for found in findings:
        for measure, test in found.comparisons.items():
            matrices = test.one_sided, test.p_values, test.effects, test.beats
            for pair in itertools.permutations(range(len(test.names)), 2):
                names = [test.names[at] for at in pair]
                figures = [matrix[pair] for matrix in matrices]
                yield [*found.instance, measure.column, *names, test.overall, *figures]


def _replace_contents(out: Path, files: list[str]) -> None:
    """List this report's files, and remove those that only an earlier report wrote."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        for name in set(json.loads((out / _CONTENTS).read_bytes())["files"]) - set(files):
            if re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name):
                (out / name).unlink(missing_ok=True)
    write_atomically(out / _CONTENTS, json.dumps({"format": REPORT_FORMAT, "files": files}) + "\n")
