import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from eegbench import reports

TIMES = np.arange(1024) / 128
TABLE = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}, index=["x", "y"])


@pytest.fixture
def ax():
    return Figure().subplots()


def test_bars_are_grouped_by_row(ax):
    assert reports.plot_bars(TABLE, ax) is ax
    assert [bar.get_height() for bar in sorted(ax.patches, key=lambda bar: bar.get_x())] == [
        1,
        3,
        2,
        4,
    ]


def test_a_box_spans_the_quartiles(ax):
    index = pd.MultiIndex.from_tuples([("x", "a")])
    [box] = reports.plot_spread(pd.DataFrame([[1, 2, 3, 7, 9]], index), ax).patches
    assert (box.get_y(), box.get_height()) == (2, 5)


def test_dots_share_rows_by_name(ax):
    reports.plot_dots({"a": TABLE["a"], "b": pd.Series([5, 6], ["y", "y"])}, ax)
    assert [list(line.get_ydata()) for line in ax.lines] == [[0, 1], [1, 1]]


def test_a_curve_is_the_median_in_the_order_of_its_positions(ax):
    people = pd.DataFrame({10: [1, 2, 9], -5: [4, 5, 60]})
    assert reports.plot_curves({"a": people}, ax).lines[0].get_xydata().tolist() == [
        [-5, 5],
        [10, 2],
    ]


def test_only_the_window_is_drawn_and_thresholds_have_both_signs(ax):
    reports.plot_thresholds(TIMES, TIMES, {"limit": 3}, ax, window=(1, 2))
    assert [max(line.get_ydata()) for line in ax.lines] == [2, 3, -3]


def test_a_spectrogram_puts_a_burst_at_its_time_and_frequency(ax):
    burst = np.sin(2 * np.pi * 20 * TIMES) * np.exp(-(((TIMES - 5) / 0.2) ** 2))
    [image] = reports.plot_spectrogram(burst, 128, ax, window=(2, 7)).images
    power, (left, right, bottom, top) = image.get_array(), image.get_extent()
    row, column = (np.array(np.unravel_index(power.argmax(), power.shape)) + 0.5) / power.shape
    assert left + column * (right - left) == pytest.approx(5, abs=0.02)
    assert bottom + row * (top - bottom) == pytest.approx(20, abs=0.3)


def test_stacked_signals_run_downwards(ax):
    reports.plot_stacked(TIMES, np.ones((2, len(TIMES))), ["Fz", "Cz"], ax, spacing=10)
    assert [line.get_ydata()[0] for line in ax.lines] == [1, -9]


def test_a_montage_puts_the_front_at_the_top(ax):
    assert reports.plot_montage(["Fp1", "O2"], ax) is ax
    (left, front), (right, back) = (text.get_position() for text in ax.texts)
    assert left < 0 < right and back < 0 < front
