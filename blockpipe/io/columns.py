"""The names that people and programs give to columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from blockpipe.io.frame import length_unit


def _coordinate(axis: str, *names: str) -> tuple[str, ...]:
    words = ("center", "centre", "centroid", "coord", "coordinate", "pos", "position", "point", "points", "utm", "c")
    return (axis, *names, *(axis + word for word in words), *(word + axis for word in words))


# In order of preference, in lower case and without spaces or punctuation.
NAMES: dict[str, tuple[str, ...]] = {
    "x": (*_coordinate("x", "easting", "eastings", "east", "rechtswert", "ost", "este", "est", "utme"), "points0", "e"),
    "y": (*_coordinate("y", "northing", "northings", "north", "hochwert", "nord", "norte", "utmn"), "points1", "n"),
    "z": (
        *_coordinate("z", "elevation", "elev", "rl", "altitude", "alt", "hohe", "hoehe", "cota", "quota"),
        *("points2", "height", "level", "up", "el", "h"),
    ),
    "longitude": ("longitude", "lon", "long", "lng"),
    "latitude": ("latitude", "lat"),
    "red": ("red", "r", "rf", "diffusered"),
    "green": ("green", "g", "gf", "diffusegreen"),
    "blue": ("blue", "b", "bf", "diffuseblue"),
    "nx": ("nx", "normalx", "xnormal", "normals0"),
    "ny": ("ny", "normaly", "ynormal", "normals1"),
    "nz": ("nz", "normalz", "znormal", "normals2"),
    "dip": ("dip", "dipangle", "truedip", "inclination", "fallwinkel"),
    "dip_direction": ("dipdirection", "dipdir", "dipazimuth", "dipazi", "dipaz", "ddir", "dd", "fallrichtung"),
    "strike": ("strike", "strikerhr", "rhrstrike", "strikeright", "strikelhr", "strikeleft", "strikeazimuth"),
    "radius": ("radius", "discradius", "diskradius", "r"),
    "diameter": ("diameter", "diam"),
    "plunge": ("plunge",),
    "trend": ("trend",),
    "id": ("id", "name", "label", "no", "number"),
}
_OTHER_UNITS = ("deg", "degree", "degrees", "rad", "radians", "gon", "grad", "kn", "mn", "kip", "kips", "kpa", "mpa")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


def plain(text: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.replace("\xba", "")).casefold()))


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's plain name and its unit or remark: ("easting", "ft") for "Easting (ft)" or "easting_ft"."""
    if found := _BRACKETS.search(heading):
        return plain(_BRACKETS.sub("", heading)), found[1].strip()
    words = re.split(r"[\s_/,]+", heading.strip())
    for count in (2, 1):
        tail = " ".join(words[-count:])
        if len(words) > count and (length_unit(tail) or tail.lower() in _OTHER_UNITS):
            return plain("".join(words[:-count])), tail
    return plain(heading), ""


def find_column(headings: Sequence[str], name: str, aliases: Mapping[str, Sequence[str]] | None = None) -> list[int]:
    """The columns that bear the best of the names for `name`: none, one, or several that clash."""
    names = [split_heading(heading)[0] for heading in headings]
    for alias in (name, *(aliases or {}).get(name, ()), *NAMES.get(name, ())):
        if found := [index for index, other in enumerate(names) if other == plain(alias)]:
            return found
    return []
