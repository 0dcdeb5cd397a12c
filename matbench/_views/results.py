"""The records of a study, and the ways to show them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, overload

from matbench._analysis import selection
from matbench._errors import UsageError, unknown
from matbench._results import store
from matbench._results.migrations import as_records
from matbench._results.records import merge
from matbench._views import FORMATS, page, plots, terminal
from matbench._views.report import Report
from matbench._views.writing import write_file

if TYPE_CHECKING:
    import matplotlib.figure


class Results(Sequence[dict[str, Any]]):
    """The records of a study: a sequence of dictionaries, as `--format json` prints them.

    Results print as a table, in a notebook too. `compare` and `load_results` return one.

    Parameters
    ----------
    records : iterable of dict
        Records from other results, such as a selection of them.
    format : str
        How they print. See `render`.
    rank_by, by, digits : optional
        What `render`, `summary`, `plot` and `html` use unless they are given their own.

    Examples
    --------
    >>> import matbench
    >>> results = matbench.compare(functions="sign", schemes="newton", n=6, repeats=0)
    >>> iterations = matbench.Results(record for record in results if record["scheme"])
    >>> [record["derivative"] for record in iterations]
    ['coupled', 'complex-step', 'finite-difference']
    """

    def __init__(
        self,
        records: Iterable[Mapping[str, Any]],
        format: str = "table",
        *,
        rank_by: str | None = None,
        by: str | None = None,
        digits: int | None = None,
    ) -> None:
        # The caller's own dictionaries, which may be edited later. They are completed when shown.
        self._records, self._format = list(records), format
        self._choices: dict[str, Any] = {"rank_by": rank_by, "by": by, "digits": digits}

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Results: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | Results:
        if isinstance(index, slice):
            return Results(self._records[index], self._format, **self._choices)
        return cast("dict[str, Any]", self._records[index])

    def __repr__(self) -> str:
        return self.render(self._format)

    def _repr_html_(self) -> str | None:
        """Write the table for a notebook. With another `format`, the notebook shows that text."""
        return page.fragment(self._report()) if self._format == "table" else None

    def _report(self, **choices: Any) -> Report:
        given = {name: value for name, value in choices.items() if value is not None}
        return Report(as_records(self._records), **self._choices | given)

    def where(self, **wanted: object) -> Results:
        """Keep the records that match, as `--where` does.

        Parameters
        ----------
        **wanted
            A value, or a list of values, for `function`, `matrix`, `scheme`, `derivative`,
            `precision`, `seed` or `status`, for a setting such as `steps`, or for a parameter such
            as `cond`. A spec matches whatever other parameters a component has.

        Returns
        -------
        Results

        Raises
        ------
        UsageError
            If no record has a field, setting or parameter of that name.

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(functions="sign", n=[4, 6], derivatives="none", repeats=0)
        >>> [record["scheme"] for record in results.where(n=6, scheme=["newton", "pade2"])]
        ['newton', 'pade2']
        """
        matching = selection.where(as_records(self._records), wanted)
        return Results(matching, self._format, **self._choices)

    def render(
        self,
        format: str = "table",
        *,
        rank_by: str | None = None,
        by: str | None = None,
        digits: int | None = None,
    ) -> str:
        """Return the text that `--format` prints.

        Parameters
        ----------
        format : {"table", "summary", "json", "csv", "markdown", "latex", "summary-latex"}
            The two summaries give the standings alone.
        rank_by, by : str, optional
            As for `summary`.
        digits : int, optional
            Significant digits in tables. JSON and CSV always have all of them.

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
        report = self._report(rank_by=rank_by, by=by, digits=digits)
        if format in terminal.FORMATS:
            return terminal.as_text(report, format=format)
        from matbench._views import exports

        return exports.render(report, format)

    def summary(self, rank_by: str | None = None, by: str | None = None) -> list[dict[str, Any]]:
        """Return the standings: how each method did over all matrices and seeds of a function.

        Parameters
        ----------
        rank_by : str, optional
            A metric with a direction, `steps` or `error`, which decides between methods that solved
            equally many problems. By default it is the time, or under `steps` the error, or in an
            untimed study the flops.
        by : str, optional
            Give standings for each value of `precision`, `matrix`, a setting or a parameter.

        Returns
        -------
        list of dict
            One for each task and method, the best first. `scheme`, `derivative`, `precision` and
            `version` name the method, and `group` is the value of `by`. It converged on `solved` of
            the `problems`. `winner` says whether it beats every rival. `ratio` is its figure for
            `rank_by` over that of the first method, as a geometric mean over the `common_problems`
            that both solved, or None. `time_ratio` is the same for the time, and `timed_together`
            says whether the times share a clock. `at_limit`, `not_run`, `steps`, `products`,
            `typical_error` and `worst_error` are the printed columns of those names, and `medians`
            has any other metrics. `worst_error` is None if a run gave no answer. Rows with the same
            `contest`, a number, were ranked together. They share `function`, `value_only`, `tol`,
            `fixed_steps` and `conditions`.

        Examples
        --------
        >>> import matbench
        >>> results = matbench.compare(
        ...     functions="sign", n=[6, 10], schemes="newton", derivatives="coupled", repeats=0
        ... )
        >>> [(row["scheme"], row["solved"], row["problems"]) for row in results.summary()]
        [('newton', 2, 2)]
        """
        return list(self._report(rank_by=rank_by, by=by).summary())

    def to_frame(self) -> Any:
        """Return the records as a table for pandas, which must be installed.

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

        return frame.to_frame(as_records(self._records))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        kind: str = "auto",
        x: str | None = None,
        y: str | Mapping[str, str] | None = None,
        *,
        rank_by: str | None = None,
        by: str | None = None,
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
        rank_by, by : str, optional
            The cost in a profile, and what gives it a panel each. See `summary`.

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
        return plots.plot(self._report(rank_by=rank_by, by=by), path, kind, x, y)

    def html(
        self,
        path: str | os.PathLike[str],
        *,
        rank_by: str | None = None,
        by: str | None = None,
        digits: int | None = None,
    ) -> None:
        """Write a page that needs no other file: findings, table, plots and provenance.

        Parameters
        ----------
        path : str or path
            A name that ends in .html.
        rank_by, by, digits : optional
            As for `render`.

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
        report = self._report(rank_by=rank_by, by=by, digits=digits)
        write_file(file, page.document(report).encode())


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
