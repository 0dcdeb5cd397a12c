"""Print the tables of docs/accuracy.md. Each figure is the worst over three seeds."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matbench

CONDS = (1e2, 1e4, 1e6, 1e8)
FUNCTIONS = ("sign", "sqrt", "polar")

Record = dict[str, Any]


def study(function: str, **options: Any) -> Sequence[Record]:
    usual = {"n": 60, "cond": CONDS, "seeds": range(3), "repeats": 0, "reference": "exact"}
    return matbench.compare(functions=function, **usual | options)


def error(figures: Record) -> float:
    return float(max(figures["value_error"] or 1, figures["derivative_error"] or 1))


def heading(title: str) -> None:
    print(
        f"\n| {title} |", " | ".join(f"cond {cond:.0e}".replace("e+0", "e") for cond in CONDS), "|"
    )
    print("| --- " * (len(CONDS) + 1) + "|")


def row(label: str, records: Sequence[Record], figure: Callable[[Record], float]) -> None:
    worst = (
        max(figure(r) for r in records if r["parameters"]["matrix"]["cond"] == cond)
        for cond in CONDS
    )
    print(f"| {label} |", " | ".join(f"{value:.0e}" for value in worst), "|", flush=True)


def main() -> None:
    warnings.filterwarnings("ignore", "the reference cannot judge")  # no tolerance is judged here
    heading("Error")
    for function in FUNCTIONS:
        both = study(function, derivatives="direct[form=[stable,paper]]")
        estimates = study(function, derivatives="direct", reference="double")
        row(f"{function}, `direct`", both[0::2], lambda r: error(r["metrics"]))
        row(f"{function}, its own estimate", estimates, lambda r: error(r["reference"]))
        if function != "sqrt":
            row(f"{function}, `direct[form=paper]`", both[1::2], lambda r: error(r["metrics"]))

    heading("Best error")
    schemes = ["pade[l=2,form=polynomial]", "pade[l=4,form=polynomial]", "pade[l=[2,3,4,8]]"]
    for function in FUNCTIONS:
        records = study(function, schemes=schemes, derivatives="complex-step", tol=1e-15)
        for label, chosen in (
            ("l = 2, polynomial", records[0::6]),
            ("l = 4, polynomial", records[1::6]),
            ("l = 2, 3, 4, 8, stable", [r for r in records if "form" not in r["scheme"]]),
        ):
            row(f"{function}, {label}", chosen, lambda r: error(r["metrics"]))

    heading("`stability` of sqrt")
    schemes = ["newton", "denman-beavers", "pade2"]
    records = study("sqrt", schemes=schemes, derivatives="none,direct", metrics="stability")
    for i, label in enumerate([*schemes, "direct"]):
        row(f"`{label}`", records[i::4], lambda r: r["metrics"]["stability"])


if __name__ == "__main__":
    main()
