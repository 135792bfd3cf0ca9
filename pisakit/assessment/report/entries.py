"""The runs that a report is about, wherever they come from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pisakit.assessment import UNFINISHED
from pisakit.assessment.front_files import read_fronts, run_folders
from pisakit.assessment.fronts import Fronts, say_how_read
from pisakit.errors import UsageError, excerpt
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import module_names
from pisakit.options import owned_by
from pisakit.problems.catalogue import is_simulator
from pisakit.storage.text_files import without_compression


class Instance(NamedTuple):
    """A problem at one size. Only runs on the same instance are compared."""

    problem: str
    objectives: int
    variables: int | None

    @property
    def title(self) -> str:
        variables = f" n={self.variables}" if self.variables else ""
        return f"{self.problem} M={self.objectives}{variables}"


class Entry(NamedTuple):
    """A run: one of ours in the folder `path`, or else the only one in `foreign`."""

    algorithm: str
    instance: Instance
    seed: int
    path: Path
    state: str = "finished"
    error: str | None = None
    foreign: Fronts | None = None


class Source(NamedTuple):
    """An argument of the form PATH, ALGORITHM=PATH or ALGORITHM@PROBLEM=PATH."""

    path: Path
    algorithm: str
    problem: str


def parse_source(text: str) -> Source:
    names, equals, path = text.partition("=")
    if not equals or Path(text).exists():
        return Source(Path(text), "", "")
    # A problem's title has equals signs of its own.
    while not Path(path).exists() and "=" in path:
        more, _, path = path.partition("=")
        names += f"={more}"
    algorithm, _, problem = names.partition("@")
    return Source(Path(path), algorithm.strip(), problem.strip())


def gather(
    known: Sequence[Entry],
    sources: Sequence[Source],
    columns: Sequence[str] = (),
) -> list[Entry]:
    """Add to `known` the runs in run folders, and then those in tables."""
    entries, tables = list(known), []
    for source in sources:
        folders = run_folders(source.path)
        entries += [_run_entry(folder, source) for folder in folders]
        tables += [] if folders else [source]
    renamed = _under_own_names(entries)
    instances = list(renamed)
    counts: dict[tuple[str, Instance], int] = {}
    read = {source: read_fronts(source.path, columns) for source in tables}
    say_how_read(fronts for group in read.values() for fronts in group)
    for source, file_name in zip(tables, _names(tables), strict=True):
        for fronts in read[source]:
            name = f"{source.algorithm} {fronts.algorithm}".strip() or file_name
            problem = source.problem or fronts.problem
            instance = _instance(
                source._replace(problem=problem), len(fronts.names), instances, renamed
            )
            for points in fronts.final_runs():
                number = counts[name, instance] = counts.get((name, instance), 0) + 1
                alone = fronts._replace(runs=[points])
                entries.append(Entry(name, instance, number, fronts.source, foreign=alone))
    # A run that is named twice would count twice in the tests.
    once = {(e.algorithm, e.instance, e.seed, e.path.absolute()): e for e in entries}
    return [at._replace(instance=renamed.get(at.instance, at.instance)) for at in once.values()]


def _run_entry(folder: Path, source: Source) -> Entry:
    summary = RunFolder(folder).read_summary()
    settings, reason = summary["configuration"], summary["stop_reason"]
    pair = "+".join(module_names(summary))
    problem = Path(settings["problem"] or "").name or summary["problem"]["name"]
    options = owned_by("problem", settings["options"])
    words = [problem or settings["variator_command"], *(f"{k}={at}" for k, at in options.items())]
    return Entry(
        source.algorithm or settings["algorithm"] or pair,
        Instance(source.problem or " ".join(words), settings["objectives"], settings["variables"]),
        settings["seed"],
        folder,
        "missing" if reason in UNFINISHED else "failed" if reason == "failed" else "finished",
        summary.get("error"),
    )


def _under_own_names(entries: Sequence[Entry]) -> dict[Instance, Instance]:
    """Map each instance to itself, but with the problem's own name in place of its file's.

    Problems that would then share a name keep their files' names, lest they be taken for one.
    """
    names: dict[str, str] = {}
    for entry in entries:
        if entry.state == "finished" and entry.instance.problem not in names:
            with suppress(UsageError):  # a damaged run is listed later
                names[entry.instance.problem] = _own_name(entry)
    instances = dict.fromkeys(entry.instance for entry in entries)
    uses = Counter(names.get(title, title) for title in {at.problem for at in instances})
    names = {title: name for title, name in names.items() if uses[name] == 1}
    return {at: at._replace(problem=names.get(at.problem, at.problem)) for at in instances}


def _own_name(entry: Entry) -> str:
    """Keep a label that the user gave, and the options that follow a name."""
    summary, title = RunFolder(entry.path).read_summary(), entry.instance.problem
    file, name = Path(summary["configuration"]["problem"] or "").name, summary["problem"]["name"]
    if name in (None, "problem") or not (":" in file or is_simulator(file)):
        return title
    folder, found, options = title.partition(file)
    return f"{name}{options}" if found and folder[-1:] in ("", "/") else title


def _names(sources: Sequence[Source]) -> list[str]:
    """Name each file's algorithm after the file, or after its whole path if two are alike."""
    stems = [without_compression(source.path.absolute()).stem for source in sources]
    return [
        source.algorithm or (stem if stems.count(stem) == 1 else str(source.path))
        for source, stem in zip(sources, stems, strict=True)
    ]


def _instance(
    source: Source, objectives: int, instances: list[Instance], renamed: Mapping[Instance, Instance]
) -> Instance:
    """Return the instance that a table's fronts join, which may be a new one."""
    asked = source.problem.lower()
    named = [
        at
        for at in instances
        if any(
            asked in ("", it.problem.lower(), it.title.lower()) for it in (at, renamed.get(at, at))
        )
    ]
    fitting = [at for at in named if at.objectives == objectives]
    if len(fitting) == 1:
        return fitting[0]
    if not named:
        instances += [] if source.problem else [Instance("problem", objectives, None)]
        return Instance(source.problem or "problem", objectives, None)
    raise UsageError(
        f"{source.path} has {objectives} objectives, which fits {len(fitting) or 'none'} of the "
        f"problems. Name one as in {excerpt(f'NAME@{(fitting or named)[0].title}=PATH', 200)}, "
        "or pick its objectives with --columns."
    )
