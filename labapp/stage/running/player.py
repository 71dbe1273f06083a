"""Keeps the loader and the playback in step with what a scene asks for."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from labapp.design.trial import Item
from labapp.media.spec import ClipSpec
from labapp.session.scene import Play, Progress, Scene
from labapp.stage.ahead import Ahead, Showing
from labapp.stage.layers import Layer, Picture
from labapp.stage.loader import Loader
from labapp.stage.playback import Playback
from labapp.stage.screens.stimulus import Views


class Player:
    def __init__(self, loader: Loader, refresh_hz: float, hurry: bool, ahead: Ahead | None = None) -> None:
        self._loader, self._refresh_hz, self._hurry, self._ahead = loader, refresh_hz, hurry, ahead
        self._playback: Playback | None = None
        self._play = Play(-1)
        self._specs: tuple[ClipSpec, ...] = ()
        self._items: tuple[Item, ...] = ()
        self._frames = 1
        self._leaving: tuple[Playback, Progress] | None = None  # on screen until the next swap
        self._kept: object = None

    @property
    def moving(self) -> bool:
        return self._playback is not None and self._playback.moving

    def load(self, wanted: Sequence[Sequence[ClipSpec]]) -> None:
        """Hold these trials' pictures and no others. Loading ahead waits while a video plays."""
        if (state := (wanted, self.moving)) != self._kept:
            self._kept = state
            if self._ahead:
                self._ahead.keep_only(wanted[0] if wanted else ())
            self._loader.keep_only([*self._specs, *(spec for group in wanted for spec in group)])
            for group in wanted[:1] if self.moving else wanted:
                self._loader.prefetch(group)

    def ready(self, specs: Sequence[ClipSpec]) -> bool:
        return self._loader.ready(specs)

    def drawn_ahead(self, scenes: Sequence[Scene], lay_out: Callable[[Scene], Sequence[Layer]]) -> bool:
        """False while there is more to do for the videos of these scenes, which must be loaded."""
        if self._ahead is None or self._hurry:
            return True
        showings = [
            Showing(
                [picture.spec for picture in scene.pictures],
                [layer for layer in lay_out(scene) if isinstance(layer, Picture)],
                scene.play.length_s,
            )
            for scene in scenes
            if scene.play
        ]
        return self._ahead.ready(showings)

    def first_frames(self, scene: Scene) -> list[Views]:
        return [self._loader.first(picture.spec) for picture in scene.pictures]

    def starts(self, scene: Scene) -> bool:
        return scene.play is not None and scene.play.take != self._play.take

    def frames(self, scene: Scene, due_s: float) -> list[Views]:
        """The scene's pictures for the swap at `due_s`. They must be loaded."""
        play, specs = scene.play, tuple(picture.spec for picture in scene.pictures)
        items = tuple(picture.item for picture in scene.pictures)
        if play is None or self.starts(scene):
            self.stop()
        if play is None:
            return []
        if self._playback is None:
            self._playback = Playback(
                self._loader,
                specs,
                self._refresh_hz,
                loop=play.loop,
                limit_s=play.length_s,
                sound=True,
                hurry=self._hurry,
            )
        elif items != self._items:  # not the files: a hidden reference must start over like any version
            self._playback.switch(specs, play.keep_position)
        if play.seek != self._play.seek:
            self._playback.seek(play.seek[1])
        if play.paused and not self._playback.paused:
            self._playback.pause(due_s)
        elif not play.paused:
            self._playback.resume()
        if specs != self._specs:
            self._frames = max(self._loader.info(spec).frames for spec in specs)
        self._play, self._specs, self._items = play, specs, items
        return self._playback.frames(due_s)

    def stop(self) -> None:
        if self._playback:
            self._leaving = self._leaving or (self._playback, self.progress())
        self._playback, self._play, self._specs = None, Play(-1), ()

    def forget(self) -> None:
        """Drop everything, so that a file which failed is read afresh."""
        self.stop()
        self._kept = None
        if self._ahead:
            self._ahead.close()
        self._loader.keep_only([])

    def presented(self, seen_s: float) -> list[Progress]:
        """The accounts that this swap changed: of a take that it ended, and of the one on screen."""
        accounts = []
        if self._leaving:
            playback, last = self._leaving
            accounts.append(replace(last, elapsed_s=playback.finish(seen_s).duration_s))
            self._leaving = None
        if self._playback:
            self._playback.presented(seen_s)
            accounts.append(self.progress())
        return accounts

    def progress(self, due_s: float | None = None) -> Progress:
        """With `due_s`, as it will stand by that swap."""
        playback = self._playback
        if playback is None:
            return Progress()
        counts = playback.counts
        return Progress(
            self._play.take,
            playback.frame_number,
            self._frames,
            playback.position_s,
            playback.duration_s or 0,
            ended=due_s is not None and playback.ended(due_s),
            shown=counts.shown,
            late=counts.late,
            dropped=counts.dropped,
            elapsed_s=counts.duration_s,
            items=self._items,
            seeks=self._play.seek[0],
        )
