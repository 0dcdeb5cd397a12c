"""The experiment from its options to its folder."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from matbench._errors import UsageError
from matbench._options import Options
from matbench._paper import figures, report
from matbench._paper.claims import claims
from matbench._paper.experiment import cases
from matbench._records import Record
from matbench._study.study import Study
from matbench._writing import require_writable, write_file

_RECORDS, _CLAIMS = "records.jsonl", "claims.txt"


class Reproduction:
    """Building one checks the options. `records` holds what has finished, however `run` ends."""

    def __init__(self, options: Options, folder: Path, command: str) -> None:
        self._folder, self._seeds, self._cases = folder, options.seeds, cases(options)
        options = replace(options, out=folder / _RECORDS)
        self._studies = [Study(o, command) for case in self._cases for o in case.studies(options)]
        if folder.exists() and not folder.is_dir():
            raise UsageError(f"{folder} is not a folder. Give --out-dir another name")
        for name in (_CLAIMS, *(name for case in self._cases for name in figures.names(case))):
            require_writable(folder / name)

    def __len__(self) -> int:
        return sum(map(len, self._studies))

    @property
    def records(self) -> list[Record]:
        return [record for study in self._studies for record in study.records]

    @property
    def reused(self) -> int:
        return sum(study.reused for study in self._studies)

    def run(self, on_record: Callable[[Record], object]) -> None:
        for study in self._studies:
            study.run(on_record)

    def render(self, format: str) -> str:
        records = self.records
        tested = {case: list(claims(case, records)) for case in self._cases}
        return report.as_json(tested) if format == "json" else report.as_table(tested, self._seeds)

    def write(self) -> None:
        """The claims and the plots. The records are already in the folder."""
        write_file(self._folder / _CLAIMS, f"{self.render('table')}\n".encode())
        for case in self._cases:
            for name, content in figures.figures(case, self.records):
                write_file(self._folder / name, content)
