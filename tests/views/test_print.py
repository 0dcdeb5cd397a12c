"""Figures that are fit to print."""

import colorsys
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import matbench
from matbench._views.plots.chart import Axis
from matbench._views.plots.figure import our_settings
from matbench._views.plots.scales import set_scale

UNTIMED = {"derivatives": "none", "repeats": 0}


def curves(figure):
    return [line for line in figure.axes[0].lines if not line.get_label().startswith("_")]


def test_coinciding_profiles_are_equally_wide_and_run_side_by_side():
    options = {"functions": "sign", "schemes": "newton,pade1,pade[l=1]", "n": 6, "seeds": "0-2"}
    lines = curves(matbench.compare(**options, **UNTIMED).plot(kind="profile"))
    assert len({line.get_linewidth() for line in lines}) == 1
    first, second = (line.get_transform().transform(line.get_xydata()[-1]) for line in lines[1:])
    assert abs(first[1] - second[1]) > 1


def test_a_diverging_run_does_not_stretch_the_axis():
    class Growing(matbench.Scheme):
        name = "growing"

        def sqrt(self, X, ops):
            return (X * 1.2**k for k in itertools.count())

    options = {"functions": "sqrt", "matrices": "randsvd[n=6,cond=1e7]"}
    results = matbench.compare(schemes=[Growing(), "denman-beavers"], **options, **UNTIMED)
    diverged, converged = (record["iterations"] for record in results)
    assert diverged > 3 * converged
    assert converged < results.plot(kind="convergence").axes[0].get_xlim()[1] < 1.5 * converged


@given(st.floats(0, 12), st.floats(1.05, 30))
def test_tick_labels_never_collide(digits, ratio):
    with our_settings():
        figure = Figure(figsize=(1.2, 1))  # a panel of four on a page
        axes = figure.add_axes((0, 0, 1, 1))
        set_scale(axes, "x", Axis("flops", "flops"), [10**digits, ratio * 10**digits])
        renderer = FigureCanvasAgg(figure).get_renderer()
        low, high = axes.get_xlim()
        shown = [t for t in axes.get_xticklabels() if low <= t.get_position()[0] <= high]
        boxes = [label.get_window_extent(renderer) for label in shown]
    assert boxes
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_singular_values_are_not_joined_and_variants_share_a_hue():
    scheme = "muon[schedule=[jordan,you,cans],safety=[0,0.05]]"
    options = {"functions": "polar", "matrices": "randsvd[n=6]", "steps": 5}
    figure = matbench.compare(schemes=scheme, **options, **UNTIMED).plot(kind="singular-values")
    assert all(
        len(line.get_xdata()) < 3 for line in figure.axes[0].lines if line.get_ls() != "None"
    )
    colours = {line.get_label(): line.get_color() for line in curves(figure)}
    assert len(set(colours.values())) == 6
    for schedule in ("jordan", "you", "cans"):
        one, other = (
            colorsys.rgb_to_hls(*to_rgb(c))[0] for k, c in colours.items() if schedule in k
        )
        assert one == pytest.approx(other, abs=0.01)
