"""The whole face with its hazards; and overview.png, which adds the answer and the first blocks close up."""

from functools import cached_property, partial

import numpy as np

from blockpipe.core.wording import counted
from blockpipe.orientation import unit
from blockpipe.plotting.style import INK, UNCLOSED, Drawing, factor_text
from blockpipe.review.camera import Camera, face_normal, oblique
from blockpipe.review.closeups import in_place
from blockpipe.review.drawings.overview import CLOSE_UP_WIDTH, CLOSE_UPS, MARGIN, WIDTH, CloseUp, Titles, lay_out
from blockpipe.review.intervals import cut_into_intervals
from blockpipe.review.overlays import FIRST, draw_blocks, draw_unclosed, number_blocks
from blockpipe.review.picture import Picture
from blockpipe.review.scene import ReviewScene
from blockpipe.review.summary import Summary
from blockpipe.review.words import CAVEAT, mode_words, site_name

STRIP_ASPECT = 5.5  # a longer face is cut into strips of about this length to height
MOST_STRIPS = 4
MOST_SAFE = 25  # likely blocks that meet the target; more would crowd out those that do not, and are then left out
MOST_POSSIBLE = 10  # possible hazards, by rank; the outlines of more would hide the rock
NUMBERED = 20  # the first blocks by rank
OPACITY = 0.7  # of a likely block's colour


class Overview:
    """The face in one or more strips, seen a little from above."""

    def __init__(self, scene: ReviewScene) -> None:
        self.scene = scene
        self.intervals = cut_into_intervals(scene, STRIP_ASPECT, MOST_STRIPS)
        tilt = face_normal(scene.geometry)[2]
        self.cameras: list[Camera] = []
        for interval in self.intervals:
            toward = oblique(unit(interval.outward * np.sqrt(1 - tilt**2) + [0, 0, tilt]), swing=8, lift=10)
            self.cameras.append(interval.camera(toward, WIDTH - 2 * MARGIN))

    @cached_property
    def drawn(self) -> list[int]:
        """The blocks that it shows, by rank. The first are always among them."""
        scene = self.scene
        standing = np.array(scene.worst(len(scene.ranked)), int)
        likely, hazard = scene.likely[standing], scene.hazard[standing]
        shown = likely & (hazard | (np.count_nonzero(likely & ~hazard) <= MOST_SAFE))
        shown[np.flatnonzero(~likely & hazard)[:MOST_POSSIBLE]] = True
        shown[:FIRST] = True
        return standing[shown].tolist()

    @property
    def left_out(self) -> str:
        """Which blocks it does not show, if any."""
        hidden = np.setdiff1d(self.scene.worst(len(self.scene.ranked)), self.drawn).astype(int)
        hazards = np.count_nonzero(self.scene.hazard[hidden])
        parts = [counted(hazards, "possible hazard")] * bool(hazards)
        if len(hidden) > hazards:
            parts.append(f"{counted(len(hidden) - hazards, 'block')} at {self.scene.assessment.target:g} or more")
        return f"Not shown: {' and '.join(parts)}" if parts else ""

    def strips(self, size: float) -> list[Picture]:
        """The strips from left to right, with type of this size."""
        scene = self.scene
        pictures = []
        for interval, camera in zip(self.intervals, self.cameras, strict=True):
            picture = Picture(camera, scene.photographer.take(camera, detailed=False).jpeg, size)
            draw_blocks(picture, scene, self.drawn, OPACITY)
            draw_unclosed(picture, scene)
            picture.scale_bar(scene.units)
            picture.compass()
            if len(self.cameras) > 1:
                picture.title(f"Chainage {interval.text(scene.units)}")
            number_blocks(picture, scene, [b for b in self.drawn[:NUMBERED] if b in interval.blocks], self.drawn)
            pictures.append(picture)
        return pictures

    def locator(self, block: int, size: float) -> Picture:
        """The strip that holds a block, with the block filled and ringed."""
        scene = self.scene
        solid = scene.solids[block]
        camera = next(camera for one, camera in zip(self.intervals, self.cameras, strict=True) if block in one.blocks)
        picture = Picture(camera, scene.photographer.take(camera, detailed=False).jpeg, size)
        picture.draw(scene.silhouette(block, camera.toward), scene.colors()[block])
        if (radius := solid.size / 2 / camera.pixel + size) < camera.height / 3:  # a larger block needs no finding
            picture.ring(solid.middle[None], radius, INK, 0.3 * size)
        picture.scale_bar(scene.units)
        return picture

    def drawing(self) -> Drawing:
        """overview.png."""
        scene = self.scene
        close_ups = [self._close_up(block) for block in scene.worst(CLOSE_UPS)]
        return partial(lay_out, self._titles(), self.strips(18), close_ups)

    def _titles(self) -> Titles:
        scene = self.scene
        loadings = scene.assessment.loadings
        summary = Summary.of(scene.result)
        loads = f"lowest of {len(loadings)} scenarios" if len(loadings) > 1 else loadings[0].description
        parts = [site_name(scene.result)[:60], *[scene.units.sentence(loads)] * bool(self.drawn)]
        if summary.possible.unstable.count:
            parts.append(f"{counted(summary.possible.unstable.count, 'possible block')} below 1, outlined or left out")
        assumed = scene.units.sentence(scene.result.site.assumed().partition(". ")[0])
        return Titles(
            headline=summary.headline(scene.units),
            basis="  \N{MIDDLE DOT}  ".join(parts),
            legend=scene.legend_of(self.drawn) + [("scan ends", UNCLOSED)] * bool(len(scene.geometry.unclosed)),
            left_out=self.left_out,
            caveat=f"{CAVEAT} {assumed}{'.' * bool(assumed)}",
        )

    def _close_up(self, block: int) -> CloseUp:
        scene = self.scene
        row = scene.case(block)[1]
        volume = scene.units.text(scene.table["volume"][block], "m3")
        scenario = f" ({row['scenario'][:16]})" if len(scene.assessment.loadings) > 1 else ""
        return CloseUp(
            picture=in_place(scene, block, CLOSE_UP_WIDTH, bolts=False),
            name=f"Block {block}" + "?" * (not scene.likely[block]),
            mode=mode_words(row),
            figures=f"FS {factor_text(row['factor_of_safety'])}{scenario}, {volume}",
        )
