"""How often the clock is wrong. On an idle machine, run: python scripts/clock.py [TRIALS]

Twins are two copies of Newton's sign iteration. For more work, one copy waits after each step for
that share of the time that the step took. `diff` compares studies from separate processes.
"""

import json
import subprocess
import sys
import time
from dataclasses import dataclass

import matbench
from matbench._analysis import changes
from matbench._analysis.timings import beats
from matbench_paper.schemes.newton import Newton

SIZES = (20, 100)


@dataclass(frozen=True)
class Slowed(Newton):
    name = "slowed"

    more: float = 0.0
    copy: int = 0

    def sign(self, X, ops):
        start = time.perf_counter()
        for iterate in super().sign(X, ops):
            until = start + (time.perf_counter() - start) * (1 + self.more)
            while time.perf_counter() < until:
                pass
            yield iterate
            start = time.perf_counter()


def study(schemes, n, derivatives="none"):
    return matbench.compare(functions="sign", schemes=schemes, derivatives=derivatives, n=n)


def in_new_process(more):
    command = [sys.executable, __file__, "--study", str(more)]
    records = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return [record | {"scheme": "slowed"} for record in records]


def main(trials):
    print("| n | False winner between twins | A tenth more work is found |\n|---|---|---|")
    for n in SIZES:
        twins = [study([Slowed(), Slowed(copy=1)], n) for _ in range(trials)]
        unequal = [study([Slowed(), Slowed(more=0.1)], n) for _ in range(trials)]
        false = sum(beats(a, b) or beats(b, a) for a, b in twins)
        print(f"| {n} | {false} of {trials} | {sum(beats(*u) for u in unequal)} of {trials} |")
    runs = [(in_new_process(0), in_new_process(0.3)) for _ in range(max(2, trials // 10))]
    false = found = cells = 0
    for (old, _), (same, slower) in zip(runs, runs[1:] + runs[:1], strict=True):
        cells += len(old)
        false += len(changes.compare(old, same).changes)
        found += changes.compare(old, slower).count("regression")
    print(f"\ndiff: {false} of {cells} unchanged cells reported; 1.3× found in {found} of {cells}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--study"]:
        slowed = Slowed(more=float(sys.argv[2]))
        print(json.dumps(list(study([slowed], SIZES, "none,coupled,complex-step"))))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 200)
