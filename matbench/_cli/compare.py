"""Measure every combination of functions, matrices, schemes and derivative methods.

SPECS are separated by commas. A spec is name or name[key=value,...], and a list
as a value expands the grid: 'name[key=[1,2,3]]'. Quote brackets for the shell.
`matbench list` shows the names and their parameters.
"""

import argparse

from matbench._cli.flags import add_flags, options_from
from matbench._cli.output import present


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [OPTIONS]"
    add_flags(parser, "compare")


def run(arguments: argparse.Namespace) -> int:
    options = options_from(arguments, "compare")

    from matbench._cli.experiment import exit_code, measure
    from matbench._study.outputs import require_outputs
    from matbench._study.study import Study

    study = Study(options, arguments.command)
    require_outputs(options, study.planned())
    results = measure([study], lambda finished: present(finished, options))
    present(results, options)
    return exit_code(study.records)
