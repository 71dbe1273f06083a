import pytest

from labapp.stage.clock import RefreshClock, SoftwareClock, steady_rate_hz
from labapp.stage.doctor import judge_refresh


def test_a_real_refresh_follows_its_swaps():
    clock = RefreshClock(50, 0)
    clock.swapped(1.003)
    assert clock.next_swap(1.004) == pytest.approx(1.023)
    assert clock.next_swap(1.05) == pytest.approx(1.063)


def test_swaps_that_do_not_wait_are_no_refresh():
    assert steady_rate_hz([0.001] * 9, 60) is None
    assert steady_rate_hz([0.001] * 9, None) is None
    assert steady_rate_hz([0.0167] * 8 + [0.05], 59.94) == 59.94
    assert steady_rate_hz([0.02] * 9, 60) == pytest.approx(50)


@pytest.mark.parametrize("cost_s", [0.002, 0.025])
def test_the_software_clock_keeps_its_promises_even_when_drawing_takes_two_ticks(cost_s):
    """30 frames a second: each is drawn once, and then repeated for a tick."""
    clock, now_s, shown, missed = SoftwareClock(60, 0), 0.0, None, []
    while (due_s := clock.next_swap(now_s)) < 2:
        if (frame := round(due_s * 60) // 2) == shown:
            now_s = max(now_s, clock.repeated(now_s)[1]) + 1e-4
            continue
        now_s = max(now_s + cost_s, clock.drawn(cost_s, now_s + cost_s)) + 1e-4
        shown = frame
        if round(clock.swapped(now_s) * 60) != 2 * frame:
            missed.append(frame)
    assert shown == 59 and not [frame for frame in missed if frame > 15]


def test_a_swap_that_was_held_up_is_reported_when_it_happened():
    clock = SoftwareClock(60, 0)
    clock.drawn(0.001, clock.next_swap(0) - 0.01)
    assert clock.swapped(0.51) == pytest.approx(0.5)


def test_the_doctor_counts_missed_refreshes():
    assert judge_refresh([1 / 60] * 100, 60).verdict == "ok"
    check = judge_refresh([1 / 60] * 99 + [3 / 60], 60)
    assert check.verdict == "warning" and "60.00 Hz" in check.value and "2 missed" in check.value
