"""Schedules: the quintics of successive steps, as published or from the user's file."""

from matbench_modern.schemes.quintic import Quintic
from matbench_modern.schemes.schedule_files import read_rows, split_options

_PUBLISHED = {
    # Keller Jordan's: a steep slope at 0, at the price of having no attracting fixed point at 1.
    "jordan": [(3.4445, -4.7750, 2.0315)],
    # You Jiacheng's.
    "you": [
        (4.0848, -6.8946, 2.9270),
        (3.9505, -6.3029, 2.6377),
        (3.7418, -5.5913, 2.3037),
        (2.8769, -3.1427, 1.2046),
        (2.8366, -3.0525, 1.2012),
    ],
    # arXiv 2505.16932, for the interval [1e-3, 1], before any safety factor.
    "polar-express": [
        (8.28721201814563, -23.595886519098837, 17.300387312530933),
        (4.107059111542203, -2.9478499167379106, 0.5448431082926601),
        (3.9486908534822946, -2.908902115962949, 0.5518191394370137),
        (3.3184196573706015, -2.488488024314874, 0.51004894012372),
        (2.300652019954817, -1.6689039845747493, 0.4188073119525673),
        (1.891301407787398, -1.2679958271945868, 0.37680408948524835),
        (1.8750014808534479, -1.2500016453999487, 0.3750001645474248),
        (1.875, -1.25, 0.375),
    ],
    # arXiv 2506.10935, as NVIDIA's Emerging-Optimizers has it.
    "cans": [
        (8.4703, -25.1081, 18.6293),
        (4.1828, -3.1087, 0.5806),
        (3.9619, -2.9541, 0.5630),
        (3.2866, -2.4647, 0.5074),
        (2.2737, -1.6447, 0.4162),
    ],
}


def read_schedule(schedule: str) -> tuple[Quintic, ...]:
    """The published schedule of this name, or else the rows of the file at this path."""
    if schedule in _PUBLISHED:
        return tuple(Quintic(*row) for row in _PUBLISHED[schedule])
    path, options = split_options(schedule)
    if not path.is_file():
        raise ValueError(
            f"there is no schedule or file '{schedule}'. Name one of {', '.join(_PUBLISHED)}, "
            "or a file with a row a, b, c for each step"
        )
    return tuple(Quintic(*row) for row in read_rows(path, options))
