"""Classic test matrices, and matrices from applications."""

from matbench import Generator, hookimpl
from matbench_gallery.collection import FAMILIES, HARD_CASES, Gallery


@hookimpl
def matbench_matrix_generators() -> list[Generator]:
    return [Gallery(), *FAMILIES, *HARD_CASES]
