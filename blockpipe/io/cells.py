"""Cells of delimited text: what separates them, and how their numbers are written."""

import csv
import re
from collections.abc import Iterable, Sequence

from blockpipe.errors import BlockpipeError
from blockpipe.io.columns import NAMES, plain
from blockpipe.io.frame import option

DELIMITERS = ("\t", ";", "|", ",", " ")  # a space stands for any run of white space
COMMENT_MARKS = ("#", "//", "%", "!")
MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "-nan(ind)", "1.#qnan", "-1.#ind"))
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A\b|N/V\b)")
_GROUPING = " '\u2019\xa0\u202f\u2009"


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    bare = r"\." if mark == "." else ""  # "12." is a number, but "12," is a number and a delimiter
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d+|{bare})?|[{mark}]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_TO_PYTHON = {
    "point": str.maketrans("dD", "ee", "," + _GROUPING),
    "comma": str.maketrans("dD,", "ee.", "." + _GROUPING),
}


def is_comment(line: str) -> bool:
    """Whether a line is a remark and not data."""
    return line.lstrip().startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line.lstrip())


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, unquoted and trimmed."""
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def split_headings(line: str, delimiter: str) -> list[str]:
    """The cells of a header, which may be written as a comment. Spaces do not part "Dip Direction (deg)"."""
    cells = split(line.lstrip("#/%! "), delimiter)
    if delimiter != " ":
        return cells
    headings: list[str] = []
    for cell in cells:
        if headings and (cell.startswith(("(", "[")) or _one_name(headings[-1], cell)):
            headings[-1] += " " + cell
        else:
            headings.append(cell)
    return headings


def _one_name(first: str, second: str) -> bool:
    return plain(first + second) in (*NAMES["dip_direction"], "dipangle", "pointid", "pointno", "pointnumber")


def number(cell: str, decimal: str) -> float | None:
    """A cell's value: NaN where it is marked as missing, None where it is text."""
    if _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    word = cell.lower()
    return float("nan") if word in MISSING or word.lstrip("+-") in ("inf", "infinity", "1.#inf") else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def decimal_mark(name: object, columns: Iterable[Sequence[str]], delimiter: str, given: str | None) -> str:
    """Whether these columns of cells have a decimal "point" or "comma"; refuses where they could have either."""
    if given:
        return given
    proof: dict[str, str] = {}
    doubtful = None
    commas = False
    for column in columns:
        numbers = [cell for cell in column if is_number(cell)]
        for cell in numbers:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                proof.setdefault(marks[0], cell)
        with_comma = [cell for cell in numbers if "," in cell]
        commas |= bool(with_comma)
        # 1,234 beside 987 may be thousands; a column with three decimals throughout is not.
        if with_comma and delimiter != ";" and (len(with_comma) < len(numbers) or delimiter == ","):
            doubtful = with_comma[0]
    if len(proof) == 2:
        raise BlockpipeError(f"{name}: decimal marks are mixed, as in {proof['point']} and {proof['comma']}; use one")
    if proof:
        return next(iter(proof))
    if doubtful:
        raise BlockpipeError(
            f"{name}: the comma in {doubtful} may mark decimals or thousands; "
            f"give {option('decimal', 'comma')}, or point if it marks thousands"
        )
    return "comma" if commas else "point"
