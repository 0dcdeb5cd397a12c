"""LaTeX that needs booktabs alone: tables that are split only where a page needs it.

Without other packages TeX can neither shrink a table nor break it, so sizes are estimated here,
for the narrowest standard page. They are in points.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from matbench._results.records import SUCCESSES
from matbench._views.exports import tex
from matbench._views.exports.tex import Box
from matbench._views.sheets.sheet import Entry, Line, Sheet

_TEXT_WIDTH = 345
_PAGE_LINES = 48
_SWEEP_LINES = 57  # in smaller type, so that the default methods and metrics share a page
_ROW_GAP, _SECTION = 0.21, 1.5  # in lines: between tall rows, and for a section's heading
_GAP = 4
_LEAST_NAMES = {"scheme": 27, "derivative": 39, "precision": 35}  # their usual words stay whole
_WORDS_HEADING, _OTHER_HEADING = 41, 70  # a wider heading wraps
_SHORT_RANGE = 32  # a longer one takes two lines
_SMALL = 0.87  # the width of 6-point type, to that of 8-point type

_NOTHING = Box("--", 5)
_SCIENTIFIC = re.compile(r"(?<= )\d(\.\d+)?e[-+]\d\d(?=[.,;:]?( |$))")

_OPENING = rf"""% Needs \usepackage{{booktabs}}.
\par\begingroup
\fontsize{{8}}{{9.5}}\selectfont\raggedright
\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}"""
_STACKED = r"""% \stacked{alignment}{figure}{small print below it}
\def\stacked#1#2#3{\begin{tabular}[t]{@{}#1@{}}#2\tabularnewline
  \fontsize{6}{7}\selectfont\begin{tabular}[t]{@{}#1@{}}#3\end{tabular}\end{tabular}}"""


class _Cell(NamedTuple):
    source: str
    width: float
    lines: int = 1


_Column = list[_Cell]
"""The heading, then a cell for each line of the sheet."""


class _Row(NamedTuple):
    cells: Sequence[_Cell]
    section: str = ""

    @property
    def source(self) -> str:
        return " & ".join(cell.source for cell in self.cells) + r" \\"

    @property
    def lines(self) -> int:
        return max(cell.lines for cell in self.cells)


def render(tables: Sequence[Sheet], legend: str, standings: Sequence[Sheet]) -> str:
    """Set the tables. If every run succeeded, the legend says so in place of a column."""
    statuses = {line.status for sheet in tables for line in sheet.lines}
    all_well = len(statuses) == 1 and statuses <= set(SUCCESSES)
    if all_well:
        legend = f"Every run {statuses.pop()}. {legend}"
    blocks = [block for sheet in tables for block in _blocks(sheet, statuses=not all_well)]
    if legend:
        blocks.append(rf"\medskip {_prose(legend)}\par")
    blocks += [block for sheet in standings for block in _blocks(sheet, statuses=False)]
    if any(r"\stacked{" in block for block in blocks):
        blocks.insert(0, _STACKED)
    return "\n\n".join([_OPENING, *blocks, r"\endgroup"])


def _blocks(sheet: Sheet, statuses: bool) -> Iterator[str]:
    """Yield a sheet's tables and then its notes, in which each remark has a letter."""
    remarks = [one.remark for line in sheet.lines for one in (line, *line.entries) if one]
    marks = {remark: _mark(i) for i, remark in enumerate(dict.fromkeys(filter(None, remarks)))}
    if sheet.lines:
        yield from _tables(sheet, statuses, marks)
    else:
        yield rf"\bigskip {_prose(sheet.title)}\par"
    notes = list(map(_prose, sheet.verdict))
    notes += [rf"\textsuperscript{{{mark}}}\,{_prose(remark)}" for remark, mark in marks.items()]
    notes += [_prose(f"Note: {note}") for note in sheet.notes]
    if notes:
        yield r"\nopagebreak\smallskip" + "".join(f"\n{note}\\par" for note in notes)


def _tables(sheet: Sheet, statuses: bool, marks: Mapping[str, str]) -> Iterator[str]:
    """Cut a sheet into tables that fit the page, each under its title."""
    status = [_Cell(*tex.words("status")), *(_status(line, marks) for line in sheet.lines)]
    shown = any(line.status and (statuses or line.remark) for line in sheet.lines)
    least = [_LEAST_NAMES[label] for label in sheet.labels]
    names = sum(least) + _GAP * (len(least) - 1)
    figures = _figures(sheet, marks, tex.number)
    runs = list(_across([status, *figures] if shown else figures, names))
    if sheet.across and len(runs) > 1:  # 1.2e-15 is narrower than its mathematical form
        runs = list(_across(_figures(sheet, marks, tex.words), names))
    title = _prose(sheet.title)
    for columns in runs:
        alignment = "l" * len(least) + "".join("l" if one is status else "r" for one in columns)
        heading, *body = zip(*_names(sheet, least, _room(columns)), *columns, strict=True)
        rows = [_Row(cells, line.section) for cells, line in zip(body, sheet.lines, strict=True)]
        head = [*_spanner(sheet.across, len(least), len(columns)), _Row(heading).source]
        for page in _down(rows, _SWEEP_LINES if sheet.across else _PAGE_LINES):
            table = _table(title, alignment, head, page)
            yield rf"{{\fontsize{{7}}{{8.2}}\selectfont{table}}}" if sheet.across else table
            title = _prose(f"{sheet.title} (continued)")


def _spanner(parameter: str, names: int, values: int) -> Iterator[str]:
    if parameter:
        yield "& " * names + rf"\multicolumn{{{values}}}{{c}}{{{tex.words(parameter).source}}} \\"
        yield rf"\cmidrule{{{names + 1}-{names + values}}}"


def _table(title: str, alignment: str, head: Sequence[str], rows: Sequence[_Row]) -> str:
    between = "\n\\addlinespace[2pt]\n" if any(row.lines > 1 for row in rows) else "\n"
    body = []
    for section, same in itertools.groupby(rows, lambda row: row.section):
        italic = rf"\multicolumn{{{len(alignment)}}}{{@{{}}l}}{{\itshape {_prose(section)}}} \\"
        body += [r"\midrule", italic] if section else [r"\midrule"]
        body.append(between.join(row.source for row in same))
    return "\n".join(
        [
            rf"\bigskip{{\samepage {title}\par}}\nopagebreak\smallskip",
            rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{alignment}@{{}}}}",
            r"\toprule",
            *head,
            *body,
            r"\bottomrule",
            r"\end{tabular*}\par",
        ]
    )


def _across(columns: Sequence[_Column], names: float) -> Iterator[list[_Column]]:
    """Split the columns into runs that leave this much room for the names."""
    run: list[_Column] = []
    for column in columns:
        if run and _room([*run, column]) < names:
            yield run
            run = []
        run.append(column)
    yield run


def _down(rows: Sequence[_Row], lines: float) -> Iterator[list[_Row]]:
    """Split the rows into runs that fit a page."""
    padding = _ROW_GAP if any(row.lines > 1 for row in rows) else 0
    run: list[_Row] = []
    used = 0.0
    for row in rows:
        opens = bool(row.section) and (not run or row.section != run[-1].section)
        height = row.lines + padding + (_SECTION if opens else 0)
        if run and used + height > lines:
            yield run
            run, used = [], _SECTION if row.section else 0
        run.append(row)
        used += height
    yield run


def _room(columns: Sequence[_Column]) -> float:
    """Return the width that these columns leave for the names."""
    return _TEXT_WIDTH - sum(max(c.width for c in column) + _GAP for column in columns)


def _names(sheet: Sheet, least: Sequence[float], room: float) -> list[_Column]:
    """Set the columns of names. If they must wrap, they share the spare room equally."""
    columns = list(zip(sheet.labels, *(line.names for line in sheet.lines), strict=True))
    wanted = [max(tex.words(name).width for name in column) for column in columns]
    spare = room - sum(least) - _GAP * (len(least) - 1)
    widths: dict[int, float] = {}
    for i in sorted(range(len(columns)), key=lambda i: wanted[i] - least[i]):
        widths[i] = min(wanted[i], least[i] + spare / (len(columns) - len(widths)))
        spare -= widths[i] - least[i]
    return [[_wrapped(name, widths[i]) for name in column] for i, column in enumerate(columns)]


def _wrapped(name: str, width: float, side: str = "right") -> _Cell:
    box = tex.words(name)
    if box.width <= width:
        return _Cell(*box)
    body = rf"\ragged{side} {tex.paragraph(name, width)}\strut"
    lines = math.ceil(1.3 * box.width / width)  # ragged lines are not full
    return _Cell(rf"\parbox[t]{{{width:.1f}pt}}{{{body}}}", width, lines)


def _status(line: Line, marks: Mapping[str, str]) -> _Cell:
    status, _, count = line.status.partition(" ")
    main = _marked(tex.words(status), marks.get(line.remark, ""))
    return _stacked("l", main, [tex.words(count)] if count else [])


def _marked(box: Box, mark: str) -> Box:
    if not mark:
        return box
    return Box(rf"{box.source}\textsuperscript{{{mark}}}", box.width + tex.words(mark).width)


def _mark(index: int) -> str:
    """Letter a footnote: a to z, then aa, ab and so on."""
    rest, letter = divmod(index, 26)
    return (_mark(rest - 1) if rest else "") + chr(ord("a") + letter)


def _figures(sheet: Sheet, marks: Mapping[str, str], number: Callable[[str], Box]) -> list[_Column]:
    columns = []
    for i, heading in enumerate(sheet.headings):
        width = _WORDS_HEADING if " " in heading else _OTHER_HEADING
        top = _Cell(*number(heading)) if sheet.across else _wrapped(heading, width, "left")
        columns.append([top, *(_entry(line.entries[i], marks, number) for line in sheet.lines)])
    return columns


def _entry(entry: Entry | None, marks: Mapping[str, str], number: Callable[[str], Box]) -> _Cell:
    if entry is None:
        return _Cell(*_NOTHING)
    below = []
    if entry.ends:
        low, high = map(number, entry.ends)
        below = [Box(f"{{[}}{low.source},", low.width + 5), Box(f"{high.source}]", high.width + 3)]
        if (width := sum(box.width for box in below) + 3) * _SMALL <= _SHORT_RANGE:
            below = [Box(" ".join(box.source for box in below), width)]
    elif entry.margin:
        percent = entry.margin.strip("±%")
        below = [Box(rf"$\pm{percent}\%$", tex.words(entry.margin).width)]
    main = number(entry.median) if entry.median else _NOTHING
    if entry.best:
        main = Box(main.source + "*", main.width + 4.3)
    if entry.remark:  # in front, where it cannot be taken for part of an exponent
        mark = _marked(Box("", 0), marks[entry.remark])
        main = Box(mark.source + main.source, mark.width + main.width)
    return _stacked("r", main, below)


def _stacked(alignment: str, main: Box, below: Sequence[Box]) -> _Cell:
    if not below:
        return _Cell(*main)
    small = r"\tabularnewline ".join(box.source for box in below)
    width = max(main.width, *(_SMALL * box.width for box in below))
    return _Cell(rf"\stacked{{{alignment}}}{{{main.source}}}{{{small}}}", width, 1 + len(below))


def _prose(message: str) -> str:
    """Set a title or a note, with numbers such as 1e-08 as mathematics."""
    return _SCIENTIFIC.sub(
        lambda match: tex.number(match[0]).source, tex.paragraph(message, _TEXT_WIDTH / 2)
    )
