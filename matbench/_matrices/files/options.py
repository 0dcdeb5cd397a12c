"""The options that settle an ambiguous file."""

from dataclasses import dataclass

from matbench._errors import UsageError, unknown

SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

# The marks have names because a bare comma would end the option in a spec.
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

TYPES = {
    "variable": str,
    "header": bool,
    "index": bool,
    "decimal": str,
    "symmetry": str,
    "flatten": bool,
}


@dataclass(frozen=True)
class Options:
    """What the user said about the file. None leaves the question to its content."""

    variable: str | None = None
    header: bool | None = None
    index: bool | None = None
    decimal: str | None = None
    symmetry: str | None = None
    flatten: bool | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not isinstance(value, TYPES[name]):
                wanted = "true or false" if TYPES[name] is bool else "a name"
                raise UsageError(f"{name} must be {wanted}, but is {value!r}")
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise unknown("decimal mark", str(self.decimal), ("point", "comma"))
        if self.symmetry not in (None, *SYMMETRIES):
            raise unknown("symmetry", str(self.symmetry), SYMMETRIES)

    def allow(self, kind: str, *names: str) -> None:
        """Refuse any other option: ignored, it would leave the user sure that it had acted.

        `variable` is checked once the file's arrays are known, and `flatten` suits any file.
        """
        for name, value in vars(self).items():
            if value is not None and name not in (*names, "variable", "flatten"):
                raise UsageError(f"{name}= does not apply to {kind}. Leave it out")
