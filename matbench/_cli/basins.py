"""Run schemes on the numbers z in a square of the complex plane, as 1×1 matrices.

Each point reaches the right answer f(z), another limit, or none. A scheme solves
a matrix only if it gets every eigenvalue right, so even a small share of other
endings makes it fail on most large matrices.
"""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from matbench._cli.flags import add_flag
from matbench._cli.output import console
from matbench._errors import PLUGIN_FAILURES, MatbenchError, PluginError, UsageError, describe
from matbench._errors.numbers import positive, whole
from matbench._registry.defaults import DEFAULTS, TRIAL_FUNCTION
from matbench._study.options import resolve

if TYPE_CHECKING:
    from matbench._results.basins import Basins
    from matbench._solving.basins import Plane
    from matbench._study.options import Options

_MOST_POINTS = 4000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--functions", action="append", metavar="SPECS", help=f"default: {TRIAL_FUNCTION}")
    add_flag(parser, "schemes")
    add_flag(parser, "plugin")
    add("--radius", default=2, metavar="R", help="the largest |Re z| and |Im z| (default: 2)")
    add("--points", metavar="N", help="on a side (default: 300, or 60 if they go one by one)")
    add("--tol", default=1e-6, help="the relative error to reach (default: 1e-06)")
    add("--max-iter", default=100, metavar="N", help="most steps to take (default: 100)")
    add("--format", choices=("table", "json"), default="table", help="default: table")
    add_flag(parser, "plot")


def run(arguments: argparse.Namespace) -> int:
    from matbench._solving.basins import Plane
    from matbench._views import basins as views
    from matbench._views.plots import format_of
    from matbench._views.writing import require_writable, write_file

    names = ("functions", "schemes", "plugin", "plot")
    options = resolve({name: getattr(arguments, name) for name in names})
    plane = Plane(
        radius=positive("radius", arguments.radius),
        points=arguments.points and whole("points", arguments.points, 2, _MOST_POINTS),
        tol=positive("tol", arguments.tol),
        max_iter=whole("max_iter", arguments.max_iter, 1),
    )
    if options.plot is not None:
        format_of(options.plot)
        require_writable(options.plot)
    found = _find(options, plane)
    if arguments.format == "json":
        print(json.dumps(views.rows(found), indent=2))
    else:
        console().print(views.table(found, plane.radius, plane.tol, plane.max_iter))
    if options.plot is not None:
        from matbench._views.plots.basins import draw

        write_file(options.plot, draw(found, plane.radius).content(format_of(options.plot)))
    return 0


def _find(options: Options, plane: Plane) -> dict[tuple[str, str], Basins]:
    """Return the basins of each function and scheme. A pair that cannot run costs only itself."""
    from matbench._errors import Unsupported, warn
    from matbench._host import printing_to_stderr
    from matbench._interfaces import MatrixFunction, Scheme, route_name, traits_of
    from matbench._registry.registry import Registry
    from matbench._registry.selection import select
    from matbench._solving.basins import BasinFinder
    from matbench._solving.pairing import require_installed

    registry = Registry(options.plugin)
    found, skipped = {}, []
    for function in select(registry, MatrixFunction, options.functions or [TRIAL_FUNCTION]):
        usual = traits_of(function.component).schemes or DEFAULTS["schemes"]
        own = [entry.component for entry in registry.from_files(Scheme)]
        finder = BasinFinder(function.component, plane)
        for scheme in select(registry, Scheme, options.schemes or [*usual, *own]):
            try:
                require_installed(function.component, scheme.component)
                route_name(scheme.component, function.component)
                with printing_to_stderr():
                    found[function.label, scheme.label] = finder.basins(scheme.component)
            except Unsupported as error:
                skipped.append(f"{scheme.label} is skipped for {function.label}: {error}")
            except MatbenchError:
                raise
            except PLUGIN_FAILURES as error:
                raise PluginError(
                    f"{scheme.label} failed on a complex 1×1 matrix, which basins need: "
                    f"{describe(error)}"
                ) from None
    if not found:
        raise UsageError(f"{skipped[0]}. See matbench list schemes")
    for message in skipped:
        warn(message)
    return found
