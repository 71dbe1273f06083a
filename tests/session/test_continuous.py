import pytest

from labapp.common.problems import InputError
from labapp.session.inputs import Confirm, Slide
from tests.support.experiments import experiment
from tests.support.media import numbered_clip
from tests.support.sessions import Sitting


@pytest.mark.parametrize("protocol", ["sscqe", "sdsce"])
def test_sliders_are_read_against_the_frame_number_across_a_pause(tmp_path, protocol):
    clip = numbered_clip(tmp_path / "clip.y4m", count=60, fps=30).name
    rows = [
        {"source": "x", "condition": name, "file": clip}
        for name in ("c1", "ref")[: 1 + (protocol == "sdsce")]
    ]
    sitting = Sitting(experiment(tmp_path, protocol, rows=rows), ["a", "b"], ["controller"])
    assert sitting.to_vote().name == "continuous"
    for frame in range(60):
        if frame > 10:
            sitting.do(Slide, frame / 100), sitting.do(Confirm)
        sitting.play(frame=frame, frames=60, shown=frame + 1, ended=frame == 59)
        if frame == 33:
            sitting.command("pause")
            assert sitting.command("resume").play.seek == (1, 1.1)
    sitting.step()
    votes = sitting.votes().fillna({"score": -1}).set_index("subject")
    assert votes.loc["a", ["frame", "time_s", "score"]].values.tolist() == [
        [0, 0, -1],
        [15, 0.5, 15],
        [30, 1, 30],
        [45, 1.5, 45],
    ]
    assert set(votes["condition"]) == {"c1"}
    assert set(votes.loc["b", "status"]) == {"missed"}


def test_stills_cannot_be_rated_over_time(tmp_path):
    with pytest.raises(InputError, match="needs video"):
        experiment(tmp_path, "sscqe")
