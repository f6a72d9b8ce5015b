"""What a coordinate reference system says about units and axes. Nothing is ever reprojected."""

from functools import lru_cache
from typing import Any

from blockpipe.errors import BlockpipeError

REPROJECT = (
    "Export it in a projected system such as UTM, or convert it with "
    "`pdal translate in.laz out.laz reprojection --filters.reprojection.out_srs=EPSG:32633` (using your own zone)"
)


@lru_cache(maxsize=64)
def _parsed(text: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, ValueError):
        return None


def crs_name(text: str) -> str:
    """A short name for WKT or an EPSG code."""
    crs = _parsed(text)
    return str(crs.name) if crs else text[:60]


def crs_units(name: object, text: str) -> tuple[float, float] | None:
    """Metres in the horizontal and the vertical unit, or None if the system is unknown. Refuses degrees."""
    crs = _parsed(text)
    if crs is None:
        return None
    if crs.is_geographic or crs.is_geocentric:
        kind = "longitude and latitude" if crs.is_geographic else "Earth-centred, so that no axis is vertical"
        raise BlockpipeError(f"{name}: the coordinates are {kind} ({crs.name}). {REPROJECT}")
    across = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction not in ("up", "down")]
    up = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    if not across or min(across + up) <= 0:
        return None
    return across[0], (up or across)[0]


def distorts(text: str) -> bool:
    """Whether this is a world-wide Mercator, whose metres are too short away from the equator."""
    crs = _parsed(text)
    method = _horizontal(crs).coordinate_operation if crs else None
    return bool(method and "Pseudo Mercator" in method.method_name)


def same_crs(first: str, second: str) -> bool:
    """Whether two systems put a point at the same place in plan, however they are written."""
    one, other = _parsed(first), _parsed(second)
    if first == second or one is None or other is None:
        return first == second
    one, other = _horizontal(one), _horizontal(other)
    return bool(one.equals(other, ignore_axis_order=True) or one.name == other.name != "unknown")


def _horizontal(crs: Any) -> Any:
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.source_crs if crs.is_bound else crs
