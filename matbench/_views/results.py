"""The records of a study, and the ways to show them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, overload

from matbench._errors import UsageError, unknown
from matbench._results import store
from matbench._results.migrations import as_records
from matbench._results.records import merge
from matbench._views import FORMATS, page, plots, standings, terminal
from matbench._views.summary import summarise
from matbench._views.writing import write_file

if TYPE_CHECKING:
    import matplotlib.figure


class Results(Sequence[dict[str, Any]]):
    """The records of a study: a sequence of dictionaries, as `--format json` prints them.

    It prints as a table, in a notebook too. `compare` and `load_results` return one.

    Parameters
    ----------
    records : iterable of dict
        Records from other results, such as a selection of them.
    format : str
        How it prints. See `render`.

    Examples
    --------
    >>> import matbench
    >>> results = matbench.compare(functions="sign", schemes="newton", n=6, repeats=0)
    >>> iterations = matbench.Results(record for record in results if record["scheme"])
    >>> [record["derivative"] for record in iterations]
    ['coupled', 'complex-step', 'finite-difference']
    """

    def __init__(self, records: Iterable[Mapping[str, Any]], format: str = "table") -> None:
        self._records, self._format = as_records(records), format

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Results: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | Results:
        if isinstance(index, slice):
            return Results(self._records[index], self._format)
        return cast("dict[str, Any]", self._records[index])

    def __repr__(self) -> str:
        return self.render(self._format)

    def _repr_html_(self) -> str | None:
        """The table for a notebook. With another `format`, the notebook shows that text."""
        return page.fragment(self._records) if self._format == "table" else None

    def render(self, format: str = "table") -> str:
        """The text that `--format` prints.

        Parameters
        ----------
        format : {"table", "summary", "json", "csv", "markdown", "latex", "summary-latex"}
            The two summaries give the standings alone.

        Returns
        -------
        str

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(functions="sign", schemes="newton", n=6, repeats=0)
        >>> results.render("csv").split(",")[:4]
        ['function', 'matrix', 'scheme', 'derivative']
        """
        if format not in FORMATS:
            raise unknown("format", format, FORMATS)
        if format == "json":
            lines = (json.dumps(record, allow_nan=False) for record in self._records)
            return "[\n" + ",\n".join(lines) + "\n]"
        if format in terminal.FORMATS:
            return terminal.as_text(self._records, format=format)
        from matbench._views import exports

        return exports.render(self._records, format)

    def summary(self) -> list[dict[str, Any]]:
        """The standings: how each method did over all the matrices and seeds of a function.

        Returns
        -------
        list of dict
            One for each function and method, the best first. `function`, `scheme`, `derivative`
            and `precision` name it. It converged on `solved` of the `problems`. `time_ratio` is
            its time against the fastest method's, as a geometric mean over `common_problems`
            problems, or None. `at_limit`, `not_run`, `steps`, `products`, `typical_error` and
            `worst_error` are the printed columns of those names, and `medians` has any other
            metrics. `winner` says whether it is clearly the best, and `timed_together` whether
            the times come from the same rounds. Rows compare only if they share `function`,
            `value_only`, `tol` and `conditions`.

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(
        ...     functions="sign", n=[6, 10], schemes="newton", derivatives="coupled", repeats=0
        ... )
        >>> [(row["scheme"], row["solved"], row["problems"]) for row in results.summary()]
        [('newton', 2, 2)]
        """
        return standings.as_dictionaries(standings.contests(summarise(self._records)))

    def to_frame(self) -> Any:
        """The records as a table for pandas, which must be installed.

        Returns
        -------
        pandas.DataFrame
            A row for each record, and a column for each metric and each parameter.

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(functions="sign", schemes="newton", n=6, repeats=0)
        >>> frame = results.to_frame().set_index("derivative")
        >>> bool(frame.derivative_error["coupled"] < 1e-8)
        True
        """
        from matbench._views import frame

        return frame.to_frame(self._records)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        kind: str = "auto",
        x: str | None = None,
        y: str | Mapping[str, str] | None = None,
    ) -> matplotlib.figure.Figure:
        """Draw a figure.

        Parameters
        ----------
        path : str or path, optional
            Where to write it: .png, .svg or .pdf. A PDF holds no title or caption, so these are
            printed.
        kind : str
            convergence, error-time, error-h, error-cond, time-n, profile, singular-values, or
            auto for the one that suits what varies in the study.
        x, y : str, optional
            A metric or a numeric parameter for that axis. `y` may also map several names to their
            axis labels, for a panel each.

        Returns
        -------
        matplotlib.figure.Figure
            To show in a notebook, or to change and save with its `savefig`.

        Raises
        ------
        UsageError
            If the results cannot give this figure, or the file cannot be written.

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(functions="sign", n=[4, 8], repeats=0)
        >>> results.plot(x="n", y="steps").axes[0].get_ylabel()
        'steps'
        """
        return plots.plot(self._records, path, kind, x, y)

    def html(self, path: str | os.PathLike[str]) -> None:
        """Write a page that needs no other file: findings, table, plots and provenance.

        Parameters
        ----------
        path : str or path
            A name that ends in .html.

        Raises
        ------
        UsageError
            If it has another ending, or cannot be written.

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(functions="sign", schemes="newton", n=6, repeats=0)
        >>> results.html("report.html")
        """
        file = Path(path).expanduser()
        require_page_name(file)
        write_file(file, page.document(self._records).encode())


def load_results(*paths: str | os.PathLike[str]) -> Results:
    """Read stored results. The plugins that made them are not needed.

    Parameters
    ----------
    *paths : str or path
        Files that `out=`, `--out` or `--format json` wrote, in this release or an earlier one.

    Returns
    -------
    Results
        Their records, merged: the latest of each cell, for each machine and settings.

    Raises
    ------
    UsageError
        If a file is missing, or does not hold results.

    Examples
    --------
    >>> import matbench
    >>> results = matbench.compare(functions="sign", n=6, repeats=0, out="sign.jsonl")
    >>> len(matbench.load_results("sign.jsonl")) == len(results)
    True
    """
    if not paths:
        raise UsageError("name at least one results file")
    return Results(merge(record for path in paths for record in store.read(Path(path))))


def require_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"a browser would not open {path} as a page. End its name in .html")
