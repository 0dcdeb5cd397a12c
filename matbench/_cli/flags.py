"""The flags of `compare` and `report`, made from the declarations in `Options`."""

import argparse

from matbench._study.options import Options, declared, resolve


def add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    """Add all the command's options, under their headings."""
    headings = dict.fromkeys(option.group for option in declared(command).values())
    groups = {heading: parser.add_argument_group(heading) for heading in headings}
    for name, option in declared(command).items():
        add_flag(groups[option.group], name, command)


def add_flag(group: argparse._ActionsContainer, name: str, command: str = "compare") -> None:
    """Add one option. Its value is None unless the flag is given."""
    option, flag = declared(command)[name], "--" + name.replace("_", "-")
    if option.metavar is None:
        group.add_argument(flag, action="store_const", const=True, help=option.help)
    else:
        action = "append" if option.repeatable else "store"
        group.add_argument(flag, action=action, metavar=option.metavar, help=option.help)


def options_from(arguments: argparse.Namespace, command: str) -> Options:
    """Check the flags that were given."""
    return resolve({name: getattr(arguments, name) for name in declared(command)}, command)
