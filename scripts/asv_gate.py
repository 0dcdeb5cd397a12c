"""`asv continuous` on time and memory, failing only on what is worse every time it is measured.

A shared machine can run at half speed for seconds on end. All of a short benchmark's samples then
agree, so asv's statistics accept the change, and among a hundred benchmarks some are always hit.
Arguments are passed on to asv.
"""

import re
import subprocess
import sys
from collections.abc import Callable, Sequence

_COMMAND = ("continuous", "--factor", "1.5", "--interleave-rounds")
_CONFIRMATIONS = 2
_WORSE = re.compile(r"^\| \+ .*\| (\S+) +\|$", re.MULTILINE)

Asv = Callable[[Sequence[str]], tuple[int, str]]


def run_asv(arguments: Sequence[str]) -> tuple[int, str]:
    """The exit code and the output, which is also shown as it comes."""
    lines = []
    command = [sys.executable, "-m", "asv", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    return process.returncode, "".join(lines)


def gate(arguments: Sequence[str], asv: Asv = run_asv) -> int:
    status, output = asv([*_COMMAND, "--bench", r"\.(time|timeraw|peakmem)_", *arguments])
    for _ in range(_CONFIRMATIONS):
        suspects = _WORSE.findall(output)
        if status != 1 or not suspects:  # passed, or failed for another reason than a change
            break
        print(f"Measuring again: {', '.join(suspects)}", flush=True)
        pattern = f"^({'|'.join(map(re.escape, suspects))})$"
        status, output = asv([*_COMMAND, "--bench", pattern, "--attribute", "rounds=4", *arguments])
    return status


if __name__ == "__main__":
    sys.exit(gate(sys.argv[1:]))
