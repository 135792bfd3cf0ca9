"""What a report says across its instances, and the HTML page that shows it all."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pisakit.assessment.indicators import EFFORT, IGD_PLUS, Measure
from pisakit.assessment.report import tables
from pisakit.assessment.report.findings import MEASURES, Findings, Picture, ReportOptions
from pisakit.assessment.report.tables import Cell, TextTable
from pisakit.assessment.significance import TESTS
from pisakit.assessment.templates import filled_page
from pisakit.version import __version__


@dataclass(frozen=True)
class Overview:
    """`measure` decides who won."""

    findings: Sequence[Findings]
    algorithms: Sequence[str]
    measure: Measure

    def measures(self) -> list[Measure]:
        """Return the deciding measure, and then the others that some run has."""
        known = (at for at in MEASURES if any(at in found.samples for found in self.findings))
        return list(dict.fromkeys((self.measure, *known)))

    def mean_indexes(self, measure: Measure) -> dict[str, dict[str, dict[str, float]]]:
        by_size = sorted(self.findings, key=lambda found: found.instance.objectives)
        return {
            "problem": tables.mean_indexes(self.findings, measure, lambda at: at.problem),
            "objectives": tables.mean_indexes(by_size, measure, lambda at: str(at.objectives)),
        }

    def index_tables(self, measure: Measure) -> dict[str, TextTable]:
        return {
            by: tables.indexes(means, self.algorithms, measure, by)
            for by, means in self.mean_indexes(measure).items()
            if means
        }

    def tables(self, stems: Sequence[str]) -> Iterator[tuple[str, TextTable]]:
        """Yield each table for a paper, with a name for its file. `stems` name the instances."""
        for measure in self.measures():
            yield measure.column, tables.medians(self.findings, self.algorithms, measure)
            for by, table in self.index_tables(measure).items():
                yield f"{measure.column}-index-by-{by}", table
        yield "coverage", tables.coverage(self.findings, self.algorithms)
        if EFFORT in self.measures():
            yield "success", tables.success(self.findings, self.algorithms)
        for stem, found in zip(stems, self.findings, strict=True):
            if self.measure in found.comparisons:
                yield f"{stem}-significance", tables.significance(found, self.measure)

    def mixed_versions(self) -> list[str]:
        """Return a sentence for each algorithm whose runs come from several versions of pisakit."""
        versions: dict[str, Counter[str]] = defaultdict(Counter)
        for row in (row for found in self.findings for row in found.rows if row.get("version")):
            versions[row["algorithm"]][str(row["version"])] += 1
        return [
            f"The runs of {name} come from different versions of pisakit, in which it may differ: "
            + ", ".join(f"{count:,} from {version}" for version, count in sorted(counts.items()))
            + "."
            for name, counts in versions.items()
            if len(counts) > 1
        ]

    def page(
        self, title: str, options: ReportOptions, index: list[Picture], scaling: list[Picture]
    ) -> str:
        return filled_page(
            "pisakit.assessment.report",
            overview=self,
            tables=tables,
            title=title,
            options=options,
            test=TESTS[options.test],
            igd_plus=IGD_PLUS,
            index=index,
            scaling=scaling,
            counts=Counter(row["state"] for found in self.findings for row in found.rows),
            unfinished=self._unfinished(),
            version=__version__,
        )

    def _unfinished(self) -> list[list[Cell]]:
        """Return a row for each group of runs that failed alike, or are missing."""
        seeds = defaultdict(list)
        for found in self.findings:
            for row in found.rows:
                if row["state"] != "finished":
                    state = "failed" if row["state"] == "failed" else "missing"
                    key = found.instance.title, row["algorithm"], state, row["error"] or ""
                    seeds[key].append(str(row["seed"]))
        return [[*map(Cell, key), Cell(", ".join(group))] for key, group in seeds.items()]
