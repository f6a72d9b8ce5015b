"""Looking at a result: the window, the pictures and the report. Each function imports what it draws with."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path

    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from blockpipe.core.text import PathLike
    from blockpipe.results.result import Result
    from blockpipe.review.sections import CrossSection
    from blockpipe.review.viewer.viewer import Viewer

__all__ = [
    "plot_block",
    "plot_elevations",
    "plot_overview",
    "plot_profile",
    "plot_stereonet",
    "section",
    "spacing",
    "view",
    "write_elevations",
    "write_review",
]


def write_review(result: "Result") -> tuple[str, ...]:
    """Add overview.png, stereonet.png and report.html to a saved result's folder.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.

    Returns
    -------
    Warnings, as sentences.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_review(result.save(folder))
    ()
    """
    from blockpipe.review.studio import Studio
    from blockpipe.review.writing import write_all

    return write_all(result, Studio())


def write_elevations(result: "Result", out: "PathLike | None" = None, *, overwrite: bool = False) -> list["Path"]:
    """Write the face in its own colours as images with world files, and a DXF drawing that stands them on the scan.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.
    out
        A folder of your own. Without it the files go to `exports` in the result's folder.
    overwrite
        Replace files that are already in `out`.

    Returns
    -------
    The files' paths.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in write_elevations(result, folder)]
    ['elevation-1.jpg', 'elevation-1.jgw', 'elevations.dxf']
    """
    from blockpipe.results.store.delivery import deliver
    from blockpipe.review.placed import elevation_writers

    return deliver(result, elevation_writers(result), out, overwrite)


def view(result: "Result", *, mesh: bool = False, off_screen: bool | None = None) -> "Viewer":
    """A viewer of a result, in which blocks are judged and joints corrected. Its window needs the `view` extra.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.
    mesh
        Show a cloud as a surface made by Open3D.
    off_screen
        Draw with no display. It is the default in Jupyter.

    Returns
    -------
    A viewer, whose `show()` opens the window or draws it in a notebook.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> view(result).show()  # doctest: +SKIP
    """
    from blockpipe.review.viewer.opening import open_viewer

    return open_viewer(result, mesh, off_screen)


def section(result: "Result", place: "ArrayLike", bearing: float | None = None) -> "CrossSection":
    """A vertical section, with the blocks that it cuts and their bolts.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.
    place
        (3,) that it passes through, in map coordinates in metres.
    bearing
        Degrees along which it runs; square to the face at that place unless given.

    Returns
    -------
    A section, whose `figure()` draws it and whose `save(path)` writes a DXF or a picture.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> scene = road_cut(["wedge"], bay=7, spacing=0.1)
    >>> list(section(blockpipe.run(scene.points), scene.blocks[0].centroid).blocks)
    [0]
    """
    import numpy as np

    from blockpipe.review.sections import cut_section

    return cut_section(result, np.asarray(place, float), bearing)


def spacing(result: "Result", one: int, other: int) -> float:
    """The true spacing of two joints that are within 30 degrees of parallel.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.
    one, other
        Their ids in the table of joints.

    Returns
    -------
    Metres between their centres, along their mean pole.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> spacing(blockpipe.run(road_cut(["wedge"], bay=7, spacing=0.1).points), 0, 0)
    0.0
    """
    from blockpipe.results.edits.editor import checked
    from blockpipe.review.measuring import spacing_of

    joints = result.geometry.joints
    return spacing_of(joints, checked(one, len(joints), "joint"), checked(other, len(joints), "joint"))


def plot_overview(result: "Result") -> "Figure":
    """The face with its blocks coloured by factor of safety, as in overview.png.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.

    Returns
    -------
    A Matplotlib figure. Like the others here, it needs no display and no OpenGL.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> plot_overview(result).canvas.get_width_height()[0]
    1800
    """
    from blockpipe.review.overview import Overview
    from blockpipe.review.scene import ReviewScene

    return Overview(ReviewScene(result)).drawing()()


def plot_elevations(result: "Result") -> list["Figure"]:
    """The face in its own colours, seen square on from left to right, with traces and numbered blocks.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.

    Returns
    -------
    A Matplotlib figure for each interval of chainage.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> plot_elevations(result)[0].axes[0].get_xlabel()
    'Chainage (m)'
    """
    from blockpipe.review.elevation import draw_elevations, elevation_figure
    from blockpipe.review.scene import ReviewScene

    scene = ReviewScene(result)
    return [elevation_figure(scene, elevation) for elevation in draw_elevations(scene)]


def plot_stereonet(result: "Result") -> "Figure":
    """The poles to the joints with their sets and zones, the friction cone and the daylight envelope.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.

    Returns
    -------
    A Matplotlib figure of an equal-area, lower-hemisphere net.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> plot_stereonet(result).texts[0].get_text()
    'Poles to joints'
    """
    from blockpipe.review.stereonet import draw_stereonet

    return draw_stereonet(result.geometry, result.assessment.friction)


def plot_block(result: "Result", block: int) -> "Figure":
    """One block's untouched rock and its rim; then the block in place, and taken out of its socket.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.
    block
        Its `id` in the table of blocks, from 0.

    Returns
    -------
    A Matplotlib figure of four views.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> len(plot_block(result, 0).axes)
    4
    """
    from blockpipe.review.closeups import draw_block
    from blockpipe.review.scene import ReviewScene

    scene = ReviewScene(result)
    return draw_block(scene, scene.check(block))


def plot_profile(result: "Result", block: int, scenario: str | None = None) -> "Figure":
    """One block's true profile, with the forces on its contacts in kN.

    Parameters
    ----------
    result
        From `blockpipe.run` or `blockpipe.load`.
    block
        Its `id` in the table of blocks, from 0.
    scenario
        The name of a scenario; the block's governing one unless given.

    Returns
    -------
    A Matplotlib figure. A block that does not slide gets a section with its loads.

    Examples
    --------
    >>> import blockpipe
    >>> from blockpipe.synthetic import road_cut
    >>> result = blockpipe.run(road_cut(["wedge"]).points)
    >>> plot_profile(result, 0, "dry").texts[0].get_text()[:12]
    'True profile'
    """
    from blockpipe.review.forces import forces_drawing
    from blockpipe.review.scene import ReviewScene

    scene = ReviewScene(result)
    return forces_drawing(scene, scene.check(block), scene.scenario_named(scenario))()
