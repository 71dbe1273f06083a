from labapp.media.clip import Clip as Playable
from labapp.media.clip import open_clip as open_playable

__all__ = ["Playable", "open_playable"]
