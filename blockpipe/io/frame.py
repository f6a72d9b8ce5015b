"""The `[scan]` settings: a file's units and axes, and the answers to what a file leaves open."""

import argparse
import codecs
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from blockpipe.arrays import Floats
from blockpipe.settings import Section
from blockpipe.units import LENGTH
from blockpipe.validation import validate

METRES = {unit: LENGTH.size_of(unit) for unit in ("m", "cm", "mm", "ft", "us-ft", "in")}
_SPELLINGS = {
    "m": r"m|met(re|er)s?",
    "cm": r"cm|centimet(re|er)s?",
    "mm": r"mm|millimet(re|er)s?",
    "ft": r"(international|intl?)?(ft|foot|feet)",
    "us-ft": r"us(survey)?(ft|foot|feet)|(ft|foot|feet)us|survey(ft|foot|feet)",
    "in": r"in|inch(es)?",
}
# Rows are east, north and up in the file's axes. Each is a proper rotation, so nothing is mirrored.
_UPRIGHT = {
    "z": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "-z": ((0, 1, 0), (1, 0, 0), (0, 0, -1)),
    "y": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    "-y": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    "x": ((0, 1, 0), (0, 0, 1), (1, 0, 0)),
    "-x": ((0, 1, 0), (0, 0, -1), (-1, 0, 0)),
}


def length_unit(text: str) -> str | None:
    """The key in `METRES` for a spelling such as "Feet" or "US ft"; None if it is no unit of length."""
    word = re.sub(r"[\s_.-]", "", text.lower())
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word)), None)


class FrameSettings(Section):
    """`[scan]`"""

    units: str | None = None  # of the scan's coordinates; what the file states, or else metres, unless given
    vertical_units: str | None = None  # of heights, where they differ from `units`
    up: Literal["x", "y", "z", "-x", "-y", "-z"] | None = None  # y for glTF and z for the rest, unless given
    north: float = Field(0.0, ge=-360, le=360)  # degrees, the true bearing of the file's north axis
    crs: str | None = None  # WKT or "EPSG:n", in place of what the files state
    columns: tuple[str, ...] | None = None  # of a text cloud, in order, in place of its header
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None  # of text without a byte-order mark; UTF-8, or else Windows-1252, unless given
    table_units: str | None = None  # of lengths in tables of joints and bolts; the scan's unless given
    strike: Literal["right-hand", "left-hand"] | None = None  # the side that a plane dips to, looking along strike
    sheet: str | None = None  # of a workbook in which several sheets hold the columns

    @field_validator("units", "vertical_units", "table_units")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        if text is not None and length_unit(text) is None:
            raise ValueError(f"{text!r} is not one of {', '.join(METRES)}")
        return text and length_unit(text)

    @field_validator("up", mode="before")
    @classmethod
    def _any_case(cls, text: Any) -> Any:
        return text.strip().lower().removeprefix("+") if isinstance(text, str) else text

    @field_validator("columns", mode="before")
    @classmethod
    def _listed(cls, names: Any) -> Any:
        return re.split(r"\s*,\s*|\s+", names.strip()) if isinstance(names, str) else names

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "x".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding; try cp1250, cp1251 or shift_jis") from None
        return name and codecs.lookup(name).name


def frame_settings(frame: FrameSettings | dict[str, Any] | None) -> FrameSettings:
    """Settings from what a caller gave: a record, its keys, or nothing."""
    return frame if isinstance(frame, FrameSettings) else validate(FrameSettings, frame or {}, "settings for reading")


def option(name: str, value: str) -> str:
    """How to give a setting, for a message."""
    return f'--{name.replace("_", "-")} {value} (or {name} = "{value}" under [scan] in the site file)'


@dataclass(frozen=True)
class Frame:
    """The units and axes that one file is read with."""

    horizontal: float  # m in one of the file's units
    vertical: float
    up: str
    north: float  # degrees
    words: str

    @property
    def to_map(self) -> Floats:
        """Matrix (3, 3) from the file's coordinates to metres east, north and up."""
        return self._turned(self.horizontal, self.vertical) @ np.array(_UPRIGHT[self.up], float)

    def from_table(self, units: str | None) -> Floats:
        """Matrix (3, 3) from the coordinates in a table of joints or bolts, whose z is always up."""
        return self._turned(METRES[units], METRES[units]) if units else self._turned(self.horizontal, self.vertical)

    def _turned(self, horizontal: float, vertical: float) -> Floats:
        cos, sin = np.cos(np.radians(self.north)), np.sin(np.radians(self.north))
        return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) * [horizontal, horizontal, vertical]


def choose_frame(settings: FrameSettings, units: tuple[float, float] | None, up: str | None) -> Frame:
    """The frame from the settings, then from the `units` (m, across and up) and `up` that a file states."""
    horizontal, vertical = (METRES[settings.units],) * 2 if settings.units else units or (1.0, 1.0)
    if settings.vertical_units:
        vertical = METRES[settings.vertical_units]
    axis = settings.up or up or "z"
    heights = f" with heights in {unit_name(vertical)}" if vertical != horizontal else ""
    words = f"{unit_name(horizontal)}{heights} ({_basis(settings.units, units)}), {axis} up ({_basis(settings.up, up)})"
    if settings.north:
        words += f", bearings turned by {settings.north:+g} degrees"
    return Frame(horizontal, vertical, axis, settings.north, words)


def unit_name(metres: float) -> str:
    """The name of a unit of this length."""
    return next((name for name, size in METRES.items() if abs(metres / size - 1) < 1e-8), f"units of {metres:g} m")


def _basis(given: object, stated: object) -> str:
    return "given" if given else "stated by the file" if stated else "assumed"


_FLAGS = {
    "units": ("UNIT", f"of the scan's coordinates: {', '.join(METRES)} (default: as the file states, or m)"),
    "vertical_units": ("UNIT", "of heights, where they differ from --units"),
    "up": ("AXIS", "the axis that points up: x, y, z, or --up=-z and so on (default: y for glTF, otherwise z)"),
    "north": ("DEGREES", "true bearing of the file's north axis; it is added to every direction"),
    "crs": ("CRS", "such as EPSG:32633, in place of what the files state"),
    "columns": ("NAMES", "of a text cloud, in order, such as id,y,x,z"),
    "decimal": ("MARK", "point or comma, where a text file leaves it open"),
    "encoding": ("NAME", "of text files, such as cp1250"),
    "table_units": ("UNIT", "of lengths in tables of joints and bolts (default: the scan's)"),
    "strike": ("RULE", "right-hand or left-hand, for a table with strike and no dip direction"),
    "sheet": ("NAME", "the sheet to read from a workbook"),
}


def add_frame_arguments(parser: argparse.ArgumentParser) -> None:
    """Add one flag for each setting of `[scan]`."""
    group = parser.add_argument_group("reading files (each overrides its key under [scan] in the site file)")
    for name, (metavar, summary) in _FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=summary)


def frame_from_arguments(args: argparse.Namespace, base: FrameSettings | None = None) -> FrameSettings:
    """The site file's settings `base` with the command line's flags laid over them."""
    given = {name: getattr(args, name) for name in _FLAGS if getattr(args, name) is not None}
    return frame_settings((base.model_dump(exclude_unset=True) if base else {}) | given)
