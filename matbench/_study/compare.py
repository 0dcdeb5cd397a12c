"""`matbench compare` from Python."""

import os
import reprlib
from collections.abc import Iterable
from typing import Any

from matbench._errors import UsageError, warn
from matbench._study.options import resolve
from matbench._study.outputs import as_asked, require_outputs, write_outputs
from matbench._study.study import Study
from matbench._views.results import Results


def compare(
    *,
    functions: Any = None,
    matrices: Any = None,
    schemes: Any = None,
    derivatives: Any = None,
    precisions: Any = None,
    metrics: Any = None,
    n: int | Iterable[int] | str | None = None,
    cond: float | Iterable[float] | str | None = None,
    scale: float | Iterable[float] | str | None = None,
    flatten: bool | None = None,
    symmetric: bool | None = None,
    seeds: int | Iterable[int] | str | None = None,
    order: int | None = None,
    tol: float | Iterable[float] | str | None = None,
    max_iter: int | None = None,
    steps: int | Iterable[int] | str | None = None,
    stop: str | None = None,
    reference: str | None = None,
    repeats: int | None = None,
    threads: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    plugin: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = None,
    config: str | os.PathLike[str] | None = None,
    format: str | None = None,
    rank_by: str | None = None,
    by: str | None = None,
    digits: int | None = None,
    out: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    plot_kind: str | None = None,
    plot_x: str | None = None,
    plot_y: str | None = None,
    html: str | os.PathLike[str] | None = None,
) -> Results:
    """Measure every combination of functions, matrices, schemes, derivative methods and precisions.

    The keywords are the options of `matbench compare`, whose `--help` gives their defaults.

    Parameters
    ----------
    functions, schemes, derivatives, precisions : spec, component or list, optional
        What to compare. A spec is a name with any parameters, such as "pade[l=[1,2]]".
    matrices : spec, generator, path, array_like, Sample, dict or list, optional
        What to compare them on. `Sample(A, form=M, directions=[E])` brings a group or a direction
        with the matrix, and a dictionary's keys become labels.
    metrics : spec, component or list, optional
        What to measure besides the errors and the time, or "all".
    n, cond : number or list, optional
        Sizes and condition numbers, for the generators whose specs leave them open.
    scale : float or list, optional
        Multiply every matrix by each of these.
    flatten : bool, optional
        Whether each of your tensors is one matrix, of shape (first axis, all the others), as Muon
        takes a convolution's kernel. Otherwise it is a stack of matrices.
    symmetric : bool, optional
        Make drawn matrices and all directions symmetric or Hermitian, for code that needs that.
    seeds : int, list or str, optional
        The seeds of random matrices and directions, or a range such as "0-20".
    order : int, optional
        The order of the derivative.
    tol : float or list, optional
        The relative error that value and derivative must both reach. Each of a list is tried.
    max_iter : int, optional
        The most steps that a scheme may take.
    steps : int or list, optional
        Take exactly this many steps instead, and report the last. Each of a list is tried.
    stop : {"reference", "self"}, optional
        Stop on the true error, or as a user without the answer would have to.
    reference : {"auto", "exact", "double"}, optional
        How the answer that errors are measured against is computed.
    repeats : int, optional
        Rounds of timing. 0 times nothing.
    threads, jobs : int, optional
        The number of BLAS threads, and of worker processes.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    timeout : float, optional
        Stop a cell after this many seconds.
    plugin : path or list, optional
        Python files whose components are loaded too.
    config : path, optional
        A TOML file of these options. Keywords override it.
    format : str, optional
        How the results print. See `Results.render`.
    rank_by, by : str, optional
        The metric that decides the standings, and what splits them. See `Results.summary`.
    digits : int, optional
        Significant digits in tables.
    out : path, optional
        A file that stores each record as it finishes. The same call resumes from it.
    plot, html : path, optional
        Where to write a figure, and a report page.
    plot_kind, plot_x, plot_y : str, optional
        Which figure to draw. See `Results.plot`.

    Returns
    -------
    Results
        A record for each cell. A method that fails has a record that says so, and raises nothing.

    Raises
    ------
    UsageError
        If an option, spec or file cannot be used.

    Examples
    --------
    >>> import matbench
    >>> results = matbench.compare(
    ...     functions="sign", schemes=["newton", "pade2"], derivatives="coupled", n=10, repeats=0
    ... )
    >>> [(record["scheme"], record["status"]) for record in results]
    [('newton', 'converged'), ('pade2', 'converged')]
    """
    given = {name: value for name, value in locals().items() if value is not None}
    options = resolve(given)
    arguments = ", ".join(f"{name}={_brief(value)}" for name, value in given.items())
    study = Study(options, f"matbench.compare({arguments})")
    require_outputs(options, study.planned())
    study.run()
    results = as_asked(study.records, options)
    try:
        write_outputs(results, options)
    except UsageError as error:  # raising it would cost the caller the results
        warn(str(error))
    return results


def _brief(value: object) -> str:
    """The value as it would be typed, short of a matrix's entries."""
    printer = reprlib.Repr()
    printer.maxlist = printer.maxtuple = 100
    printer.maxstring, printer.maxother, printer.maxlevel = 10_000, 200, 1
    return " ".join(
        printer.repr(os.fspath(value) if isinstance(value, os.PathLike) else value).split()
    )
