"""How a text cloud is laid out, told from its first lines: header, delimiter, decimal mark and columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blockpipe.arrays import Floats
from blockpipe.errors import BlockpipeError
from blockpipe.io import cells
from blockpipe.io.columns import find_column, split_heading
from blockpipe.io.crs import REPROJECT
from blockpipe.io.frame import METRES, FrameSettings, length_unit, option

SAMPLE = 500  # lines from which the layout is told
Triple = tuple[int, ...]


@dataclass(frozen=True)
class Layout:
    """Where the data start, and which column holds what."""

    start: int  # index of the first line of data
    delimiter: str
    decimal: str
    width: int  # cells in a row
    position: Triple
    color: Triple  # empty if there is none
    normal: Triple
    units: tuple[float, float] | None
    warnings: tuple[str, ...]


def trimmed(line: str, delimiter: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    row = cells.split(line, delimiter)
    while row and not row[-1]:
        row.pop()
    return row


def find_layout(path: Path, lines: Sequence[str], settings: FrameSettings) -> Layout:
    """The layout of a cloud that begins with these lines."""
    lines = lines[: 4 * SAMPLE]
    live = [(at, line) for at, line in enumerate(lines) if line.strip() and not cells.is_comment(line)][:SAMPLE]
    delimiter, data = max(((d, _data_rows(live, d)) for d in cells.DELIMITERS), key=lambda pair: len(pair[1]))
    if not data:
        raise BlockpipeError(f"{path}: found no lines with three numbers, x, y and z")
    width = Counter(map(len, data.values())).most_common(1)[0][0]
    start = _first_row(lines, data, delimiter, width)
    rows = [row for at, row in data.items() if at >= start and len(row) == width]
    columns = list(zip(*rows, strict=True))
    headings = list(settings.columns or _headings(path, lines[:start], delimiter, max(map(len, data.values()))))
    named = _named(path, headings, "x", "y", "z")
    if settings.columns and (not named or max(named) >= width):
        raise BlockpipeError(f"{path}: `columns` must name x, y and z among the file's {width} columns")
    decimal = cells.decimal_mark(path, columns, delimiter, settings.decimal)
    values = np.array([[cells.number(cell, decimal) for cell in row] for row in rows], float)
    if named and max(named) < width:
        color, normal = _named(path, headings, "red", "green", "blue"), _named(path, headings, "nx", "ny", "nz")
        color, normal = (triple if max(triple, default=0) < width else () for triple in (color, normal))
        units = _units(path, [headings[index] for index in named])
        notes = _check_order(path, values[:, named], False) if headings[named[0]].lower() == "x" else ()
        return Layout(start, delimiter, decimal, width, named, color, normal, units, () if settings.columns else notes)
    position, notes = _position(path, columns, values, delimiter)
    if headings:
        notes += (f"{path}: the header names no x, y and z, so {_columns_taken(position)}",)
    return Layout(start, delimiter, decimal, width, position, *_extras(values, position[2] + 1), None, notes)


def _data_rows(lines: list[tuple[int, str]], delimiter: str) -> dict[int, list[str]]:
    rows = ((at, trimmed(line, delimiter)) for at, line in lines)
    return {at: row for at, row in rows if sum(cells.is_number(c) or c.lower() == "nan" for c in row) >= 3}


def _first_row(lines: Sequence[str], data: dict[int, list[str]], delimiter: str, width: int) -> int:
    """The first line of data. A title may hold numbers too, and a header may be the columns' numbers."""
    order = list(data)
    for at in order:
        if find_column(cells.split_headings(lines[at], delimiter), "x") and at != order[-1]:
            continue
        later = [data[other] for other in order if other > at][:20]
        numeric = [k for k in range(width) if later and all(len(r) > k and cells.is_number(r[k]) for r in later)]
        wordy = any(
            k < len(data[at]) and all(cells.number(data[at][k], m) is None for m in ("point", "comma")) for k in numeric
        )
        counting = data[at] in ([str(k + first) for k in range(width)] for first in (0, 1))
        fractional = bool(later) and not any(all(cell.lstrip("-").isdigit() for cell in row) for row in later)
        whole = all(cell.isdigit() for cell in data[at])
        if not (wordy or (fractional and (counting or (whole and len(data[at]) != width)))):
            return at
    return order[0]


def _headings(path: Path, above: Sequence[str], delimiter: str, width: int) -> list[str]:
    """The nearest line above the data that names x, y and z; failing that, one with a word over each column."""
    splits = [cells.split_headings(line, d) for line in reversed(above) for d in (delimiter, *cells.DELIMITERS)]
    named = [row for row in splits if all(find_column(row, axis) for axis in "xyz")]
    for row in named:
        if len(row) == width or (len(row) > width and not any(row[width:])):
            return row
    for row in splits:
        if len(row) == width and find_column(row, "longitude") and find_column(row, "latitude"):
            raise BlockpipeError(f"{path}: the coordinates are longitude and latitude. {REPROJECT}")
    for row in named:
        first = sorted(find_column(row, axis)[0] for axis in "xyz")
        if first == [0, 1, 2] and not (delimiter == "," and width >= 2 * len(row) - 1):
            return row
        if (
            first == [0, 1, 2]
            or any(find_column(row, axis)[0] > find_column(row, "z")[0] for axis in "xy")
            or (find_column(row, "y") < find_column(row, "x"))
        ):
            raise BlockpipeError(
                f"{path}: the header has {len(row)} names but the rows have {width} values. With decimal commas, "
                f"separate the columns by semicolons; otherwise give {option('columns', 'x,y,z')} in the file's order"
            )
    row = cells.split_headings(above[-1], delimiter) if above and not cells.is_comment(above[-1]) else []
    return row if len(row) == width else []


def _named(path: Path, headings: list[str], *names: str) -> Triple:
    found = [find_column(headings, name) for name in names]
    if names[0] == "x" and any(len(indices) > 1 for indices in found):
        raise BlockpipeError(f"{path}: two columns have the name of one coordinate; give {option('columns', 'x,y,z')}")
    return tuple(indices[0] for indices in found) if all(found) else ()


def _units(path: Path, headings: list[str]) -> tuple[float, float] | None:
    x, y, z = (length_unit(split_heading(heading)[1]) for heading in headings)
    if x and y and x != y:
        raise BlockpipeError(f"{path}: the header gives x in {x} but y in {y}")
    across = x or y or z
    return (METRES[across], METRES[z or across]) if across else None


def _position(
    path: Path, columns: list[tuple[str, ...]], values: Floats, delimiter: str
) -> tuple[Triple, tuple[str, ...]]:
    """The columns of x, y and z where no header names them, and warnings."""
    numeric = [k for k, column in enumerate(columns) if 2 * sum(map(cells.is_number, column)) >= len(column)]
    if len(numeric) < 3:
        raise BlockpipeError(f"{path}: found no three columns of numbers; give {option('columns', 'x,y,z')}")
    whole = [all(cell.lstrip("+-").isdigit() for cell in columns[k]) for k in numeric]
    if delimiter == "," and len(numeric) == 6 and all(whole) and values[:, numeric[5]].max() > 255:
        raise BlockpipeError(
            f"{path}: commas seem to mark both decimals and columns; export it with semicolons between the columns, "
            f"or if the values are whole numbers give {option('columns', 'x,y,z')}"
        )
    numbered = False
    if len(numeric) > 3 and whole[0] and len(values) > 1:
        first = values[:, numeric[0]]
        counts_up, distinct = (np.diff(first) > 0).all(), len(np.unique(first)) == len(first)
        measured = not any(whole[1:4])
        numbered = (measured and distinct) or (counts_up and not any(whole[1:3]))
        if not numbered and ((counts_up and (np.diff(first) == 1).all()) or measured):
            raise BlockpipeError(
                f"{path}: the first column may be a point number or x; give {option('columns', 'id,x,y,z')}, or x,y,z"
            )
    position = tuple(numeric[1:4] if numbered else numeric[:3])
    labelled = position[0] > 0
    notes = (f"{path}: there is no header, so {_columns_taken(position)}",) if labelled else ()
    return position, notes + _check_order(path, values[:, position], labelled)


def _columns_taken(position: Triple) -> str:
    east, north, up = (index + 1 for index in position)
    return f"columns {east}, {north} and {up} were taken as east, north and up; --columns gives another order"


def _check_order(path: Path, points: Floats, labelled: bool) -> tuple[str, ...]:
    """Surveyors often list northing first, which mirrors the rock. In UTM and its kin the sizes give that away."""
    first, second = points[0, :2]
    if not (1e6 < first < 1e7 and 1e5 < second < 1e6):
        return ()
    doubt = f"{path}: the first coordinate, {first:,.0f}, looks like a northing"
    if labelled:
        raise BlockpipeError(f"{doubt}; give {option('columns', 'id,y,x,z')}, or id,x,y,z if it is the easting")
    return (f"{doubt} but was taken as east; if it is north, give {option('columns', 'y,x,z')}",)


def _extras(values: Floats, start: int) -> tuple[Triple, Triple]:
    """The unnamed columns that hold a colour and a normal, told by their values."""
    triples = [(k, k + 1, k + 2) for k in range(start, values.shape[1] - 2)]
    values = np.clip(values, -1e9, 1e9)

    def is_normal(triple: Triple) -> bool:
        return bool(np.mean(np.abs(np.linalg.norm(values[:, triple], axis=1) - 1) < 0.02) > 0.9)

    def is_color(triple: Triple) -> bool:
        some = values[:, triple]
        return bool(some.min() >= 0 and (some.max() <= 1 or (some.max() <= 65535 and (some == np.round(some)).all())))

    normal: Triple = next(filter(is_normal, reversed(triples)), ())
    colors = [triple for triple in triples if not set(triple) & set(normal) and is_color(triple)]
    # Red, green and blue are closer to each other than to an intensity before them or an opacity after them.
    color: Triple = min(colors, key=lambda triple: np.ptp(values[:, triple], axis=1).mean(), default=())
    return color, normal
