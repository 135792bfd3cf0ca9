"""The runs that a report is about, wherever they come from."""

from collections import Counter
from collections.abc import Sequence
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
    known: Sequence[Entry], sources: Sequence[Source], columns: Sequence[str] = ()
) -> list[Entry]:
    """Add to `known` the runs in run folders, and then those in tables."""
    entries, tables = list(known), []
    for source in sources:
        folders = run_folders(source.path)
        entries += [_run_entry(folder, source) for folder in folders]
        tables += [] if folders else [source]
    renamed = _under_own_names(entries)
    aliases = {new.instance: old.instance for new, old in zip(renamed, entries, strict=True)}
    everything = renamed + _table_entries(tables, columns, aliases)
    # A run that is named twice would count twice in the tests.
    once = {(e.algorithm, e.instance, e.seed, e.path.absolute()): e for e in everything}
    return list(once.values())


def _table_entries(
    sources: Sequence[Source], columns: Sequence[str], aliases: dict[Instance, Instance]
) -> list[Entry]:
    """`aliases` has each instance so far, with the other name by which a source may call it."""
    read = {source: read_fronts(source.path, columns) for source in sources}
    say_how_read(fronts for group in read.values() for fronts in group)
    entries = []
    counts: Counter[tuple[str, Instance]] = Counter()
    for source, file_name in zip(sources, _names(sources), strict=True):
        if source.problem and len({fronts.problem for fronts in read[source]}) > 1:
            raise UsageError(f"{source.path} names several problems itself. Leave out the @.")
        for fronts in read[source]:
            name = f"{source.algorithm} {fronts.algorithm}".strip() or file_name
            named = source._replace(problem=source.problem or fronts.problem)
            instance = _instance(named, len(fronts.names), aliases)
            for points in fronts.final_runs():
                counts[name, instance] += 1
                number, alone = counts[name, instance], fronts._replace(runs=[points])
                entries.append(Entry(name, instance, number, fronts.source, foreign=alone))
    return entries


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


def _under_own_names(entries: Sequence[Entry]) -> list[Entry]:
    """Put each problem's own name in place of its file's.

    Problems that would then share a name keep their files' names, lest they be taken for one.
    """
    found = [(entry.instance.problem, _own_name(entry)) for entry in entries]
    known = {title: name for title, name in found if name}  # for runs that have no summary
    pairs = [(title, name or known.get(title, title)) for title, name in found]
    uses = Counter(name for _, name in set(pairs))
    return [
        entry._replace(instance=entry.instance._replace(problem=name)) if uses[name] == 1 else entry
        for entry, (_, name) in zip(entries, pairs, strict=True)
    ]


def _own_name(entry: Entry) -> str | None:
    """A label that the user gave stays, and so do the options that follow a name."""
    title = entry.instance.problem
    if ":" in title or ".toml" in title.lower():
        with suppress(UsageError):  # a missing or damaged run is listed later
            summary = RunFolder(entry.path).read_summary()
            name, file = summary["problem"]["name"], summary["configuration"]["problem"]
            if file and name not in (None, "problem"):
                folder, found, options = title.partition(Path(file).name)
                return f"{name}{options}" if found and folder[-1:] in ("", "/") else None
    return None


def _names(sources: Sequence[Source]) -> list[str]:
    """Name each file's algorithm after the file, or after its whole path if two are alike."""
    stems = [without_compression(source.path.absolute()).stem for source in sources]
    return [
        source.algorithm or (stem if stems.count(stem) == 1 else str(source.path))
        for source, stem in zip(sources, stems, strict=True)
    ]


def _instance(source: Source, objectives: int, aliases: dict[Instance, Instance]) -> Instance:
    """Return the instance that a table's fronts join, which may be a new one."""

    def is_asked(instance: Instance) -> bool:
        return source.problem.lower() in ("", instance.problem.lower(), instance.title.lower())

    named = [at for at, alias in aliases.items() if is_asked(at) or is_asked(alias)]
    fitting = [at for at in named if at.objectives == objectives]
    if len(fitting) == 1:
        return fitting[0]
    if not named:
        new = Instance(source.problem or "problem", objectives, None)
        return new if source.problem else aliases.setdefault(new, new)
    raise UsageError(
        f"{source.path} has {objectives} objectives, which fits {len(fitting) or 'none'} of the "
        f"problems. Name one as in {excerpt(f'NAME@{(fitting or named)[0].title}=PATH', 200)}, "
        "or pick its objectives with --columns."
    )
