"""Write a report's folder: the page, the runs and tests as CSV, LaTeX tables, and figures."""

import gc
import itertools
import json
import multiprocessing
import os
import re
import signal
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from pisakit.assessment.indicators import EFFORT, HYPERVOLUME, IGD_PLUS, Measure, find_measure
from pisakit.assessment.report import measuring
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.report.file_names import file_stems
from pisakit.assessment.report.findings import (
    COLUMNS,
    MEASURES,
    Findings,
    ReportOptions,
    assess,
    load_runs,
)
from pisakit.assessment.report.latex import as_latex
from pisakit.assessment.report.page import Overview
from pisakit.assessment.true_fronts import is_pooled
from pisakit.errors import PisakitError, UsageError, printable
from pisakit.storage.tables import csv_text
from pisakit.storage.text_files import write_atomically
from pisakit.system.processes import die_with_parent, forking_is_safe, usable_cores

if TYPE_CHECKING:
    from pisakit.assessment.report.pictures import Pictures

T = TypeVar("T")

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
    is_given = options.reference is not None and not is_pooled(options.reference)
    if is_given and len({instance[:2] for instance in groups}) > 1:
        raise UsageError("--reference with a file fits one problem only, and here are several.")
    (out / "tables").mkdir(parents=True, exist_ok=True)
    pictures = None
    if not options.tables_only:
        from pisakit.assessment.report.pictures import Pictures

        pictures = Pictures(algorithms, out, options.format)
    stems = file_stems([instance.title for instance in groups])
    examine = partial(_examine, pictures=pictures, options=options)
    processes = min(usable_cores(), len(groups), _MOST_PROCESSES) if len(groups) > 2 else 1
    jobs = [
        partial(examine, *group, stem) for group, stem in zip(groups.items(), stems, strict=True)
    ]
    findings = _side_by_side(jobs, processes)

    overview = Overview(findings, algorithms, asked or _usual_measure(findings, options))
    for caution in overview.mixed_versions():
        warnings.warn(printable(caution), stacklevel=3)
    parts = (
        partial(_write_page, out, overview, pictures, title, options),
        partial(_write_tables, out, overview, stems),
    )
    files = list(itertools.chain(*_side_by_side(parts, processes)))
    files += [str(picture.file) for found in findings for picture in found.pictures]
    _replace_contents(out, files, keep_figures=options.tables_only)
    return out / "report.html"


def _write_page(
    out: Path, overview: Overview, pictures: "Pictures | None", title: str, options: ReportOptions
) -> list[str]:
    """Write the page and the figures that span instances. Return the files' names."""
    index = pictures.of_index(overview) if pictures else []
    scaling = pictures.of_scaling(overview) if pictures else []
    page = overview.page(title, options, index, scaling)
    write_atomically(out / "report.html", page.encode(errors="replace"))
    return ["report.html", *(str(picture.file) for picture in (*index, *scaling))]


def _write_tables(out: Path, overview: Overview, stems: Sequence[str]) -> list[str]:
    """Write the LaTeX and CSV files, and return their names."""
    texts = {f"tables/{name}.tex": as_latex(table, name) for name, table in overview.tables(stems)}
    runs = (map(row.get, COLUMNS) for found in overview.findings for row in found.rows)
    texts["runs.csv"] = csv_text(COLUMNS, runs)
    texts["tests.csv"] = csv_text(_TEST_COLUMNS, _test_rows(overview.findings))
    for name, text in texts.items():
        write_atomically(out / name, text.encode(errors="replace"))
    return list(texts)


def _examine(
    instance: Instance,
    entries: list[Entry],
    stem: str,
    *,
    pictures: "Pictures | None",
    options: ReportOptions,
) -> Findings:
    runs, others = load_runs(entries, with_history=bool(pictures) or options.target is not None)
    reference_set = None
    if runs:
        measuring.match_objectives(runs, options.maximize)
        reference_set = measuring.find_reference_set(
            instance, runs, options.reference, options.columns
        )
    found = assess(instance, runs, others, reference_set, options)
    if pictures and reference_set is not None:
        found.pictures = pictures.of_instance(found, runs, reference_set, stem)
    return found


def _side_by_side(jobs: Sequence[Callable[[], T]], processes: int) -> list[T]:
    """Return the jobs' results, from up to so many forks where those are safe."""
    count = min(processes, len(jobs))
    if count < 2 or not forking_is_safe():
        return [job() for job in jobs]
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("fork"), _prepare_fork, (os.getpid(),)
    )
    others = set(multiprocessing.active_children())
    try:
        return [future.result() for future in list(map(pool.submit, jobs))]
    except BrokenExecutor:
        raise PisakitError("A process of the report was killed, perhaps for its memory.") from None
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()  # an instance may have minutes to go
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_fork(parent: int) -> None:
    gc.freeze()  # or each collection would walk through all of SciPy, numba and matplotlib
    die_with_parent(parent)
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _usual_measure(findings: Sequence[Findings], options: ReportOptions) -> Measure:
    """Runs that stop at a target end alike, so they are ranked by their effort."""
    rows = [row for found in findings for row in found.rows if row["state"] == "finished"]
    if options.target is None and rows and all(EFFORT.column in row for row in rows):
        return EFFORT
    has_volume = all(HYPERVOLUME in at.samples for at in findings if IGD_PLUS in at.samples)
    return HYPERVOLUME if has_volume else IGD_PLUS


def _test_rows(findings: Sequence[Findings]) -> Iterator[list[object]]:
    for found in findings:
        for measure, test in found.comparisons.items():
            matrices = test.one_sided, test.p_values, test.effects, test.beats
            for pair in itertools.permutations(range(len(test.names)), 2):
                names = [test.names[at] for at in pair]
                figures = [matrix[pair] for matrix in matrices]
                yield [*found.instance, measure.column, *names, test.overall, *figures]


def _replace_contents(out: Path, files: list[str], *, keep_figures: bool) -> None:
    """List this report's files, and remove those that only an earlier report wrote."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        for name in sorted(set(json.loads((out / _CONTENTS).read_bytes())["files"]) - set(files)):
            if keep_figures and name.startswith("figures/"):
                files = [*files, name]
            elif re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name):
                (out / name).unlink(missing_ok=True)
    write_atomically(out / _CONTENTS, json.dumps({"format": REPORT_FORMAT, "files": files}) + "\n")
