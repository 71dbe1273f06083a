"""Turns a tracked picture into the layers that its tracker calls for."""

from dataclasses import replace

from labapp.design.experiment import Experiment
from labapp.session.tracking.maps import Aids
from labapp.session.tracking.steering import FADE_FRAMES, DepthShift, HeadViews, disparity_near
from labapp.stage.layers import Box, Layer, Picture

Position = tuple[float, float] | None


class Steerer:
    """One showing of one picture. It takes a step for each frame of a clip, or each swap of a still."""

    def __init__(self, experiment: Experiment, aids: Aids, eye_spacing_mm: float) -> None:
        self._settings, self._background = experiment.file.tracking, experiment.screen.background
        self.aids, self._depth = aids, DepthShift()
        self._head = HeadViews(experiment.display.views, self._settings.view_width_m, eye_spacing_mm / 1000)
        self._frame = -1

    @property
    def shift_px(self) -> int:
        return self._depth.shift_px

    @property
    def head_m(self) -> float | None:
        return round(self._head.head_m, 4) if self.aids.mode == "head" else None

    def layers(self, picture: Picture, frame: int, gaze: Position, head: Position) -> list[Layer]:
        if self.aids.mode == "head":
            self._head.move(head[0] if head else None)
            return [self._assigned(picture)]
        if frame != self._frame or not self.aids.moving:
            self._frame = frame
            self._depth.step(self._disparity_px(picture, frame, gaze))
        return self._shifted(picture)

    def _assigned(self, picture: Picture) -> Picture:
        views, blends = picture.views, self.aids.blends
        if len(views) > 2:
            return replace(picture, views=tuple(views[view] for view in self._head.rotation()))
        steps = {0: views[0], **dict(enumerate(blends, 1)), FADE_FRAMES: views[1]}
        return replace(picture, views=tuple(steps[step] for step in self._head.step(fade=bool(blends))))

    def _disparity_px(self, picture: Picture, frame: int, gaze: Position) -> float | None:
        aids, settings, part = self.aids, self._settings, picture.part
        size = picture.views[0].width, picture.views[0].height
        if aids.peaks:
            across, down = aids.peaks[frame % len(aids.peaks)]
            x, y = across * size[0] - 0.5, down * size[1] - 0.5
        elif gaze:
            x, y = (
                part.x + (gaze[0] - picture.x) / picture.zoom,
                part.y + (gaze[1] - picture.y) / picture.zoom,
            )
        else:
            return None
        values = aids.disparities[frame % len(aids.disparities)]
        value = disparity_near(values, size, x, y, settings.disparity_scale)
        if value is None:
            return None
        return (settings.disparity_offset + settings.disparity_scale * value) * picture.zoom

    def _shifted(self, picture: Picture) -> list[Layer]:
        """The views move within the picture's own place, and what they leave bare is black."""
        if not self.shift_px:
            return [picture]
        x, y, width, height = picture.rect
        spill = (abs(self.shift_px) + 1) // 2
        sides = [Box(left, y, spill, height, self._background) for left in (x - spill, x + width)]
        return [Box(x, y, width, height, 0.0), replace(picture, disparity=self.shift_px), *sides]
