import io
import json
import re

import numpy as np
import pytest

from ipmlib import (
    ConvexProblem,
    InequalityLP,
    Linear,
    LogSumExp,
    Quadratic,
    analytic_centre,
    barrier_method,
    checks,
    examples,
    newton,
    plots,
    proximity,
    solve,
)
from ipmlib.plots import labels
from ipmlib.plots.live import live_view

LP = examples.polygon()


def make_widget(caption="caption"):
    figure = plots.Figure(caption=caption, alt=caption)
    plots.polygon(figure.axes[0], LP)

    @figure.widget(
        x=plots.point_in(LP, (2, 2), spacing=1), r=plots.Slider("r", [0.5, 1], play=True)
    )
    def circle(ax, x, r):
        plots.ellipse(ax, x, np.eye(2), r)
        return f"{caption} {x[0]:.2f} {r}"

    return circle


def test_the_recording_holds_the_frames_that_the_function_draws():
    widget = make_widget()
    data = json.loads(re.search(r"<script[^>]*>(.*)</script>", widget.html())[1])
    points = widget.controls["x"].values
    assert len(data["frames"]) == 2 * len(points)
    layers, readout = data["frames"][2 * 3 + 1]
    expected = widget.frame(x=points[3], r=1.0)
    assert ([data["pieces"][i] for i in layers[0]], readout) == (
        expected.layers[0],
        expected.readout,
    )


def test_frames_leave_nothing_behind():
    widget = make_widget()
    first = widget.frame()
    assert widget.frame(r=1.0) != first
    assert widget.frame() == first


def test_a_widget_ignores_what_later_cells_rebind():
    cell = {"plots": plots, "slope": 1}
    exec(
        "def height(a): return slope * a\n"
        "@plots.Figure(caption='', alt='').widget(a=plots.Slider('a', [1, 2]))\n"
        "def line(ax, a): return str(height(a))\n"
        "slope = 100",
        cell,
    )
    assert cell["line"].frame(a=2).readout == "2"


def test_an_error_in_any_frame_stops_the_book_build(monkeypatch):
    monkeypatch.setenv("IPMLIB_MEDIUM", "site")
    declare = plots.Figure(caption="", alt="").widget(a=plots.Slider("a", [1, 0]))
    with pytest.raises(ZeroDivisionError):
        declare(lambda _, a: str(1 / a))


@pytest.mark.parametrize(
    ("medium", "kind"),
    [
        ("live", "application/vnd.jupyter.widget-view+json"),
        ("site", "text/html"),
        ("print", "image/png"),
    ],
)
def test_each_medium_gets_its_form(monkeypatch, medium, kind):
    monkeypatch.setenv("IPMLIB_MEDIUM", medium)
    bundle = make_widget().outputs()[0]
    assert kind in bundle
    assert ("text/html" in bundle) == (medium == "site")


def test_text_stays_text():
    assert "<b>" not in make_widget('</script><b>"').html()
    assert "<b>" not in plots.Table(["<b>"], [["<b>"]])._repr_html_()


def test_a_live_point_is_exact_inside_and_snaps_outside():
    control = plots.point_in(LP, (2, 2))
    assert control.admit(np.array([2.123, 1.456])).tolist() == [2.123, 1.456]
    assert LP.slack(control.admit(np.array([9.0, 9.0]))).min() > 0


def test_corners_of_the_running_example():
    assert sorted(plots.corners(LP).tolist()) == [[0, 1], [1, 0], [1, 3], [3, 4], [4, 0], [5, 2]]


def test_source_is_the_real_code_without_the_long_docstring():
    listing = plots.source(newton)
    assert "newton_iterates(" in listing
    assert "Parameters" not in listing
    compile(listing, "listing", "exec")


def test_a_check_shows_its_line_and_its_plot():
    html = plots.show(checks.dikin_ellipsoid(LP, [np.array([2, 2])])).html()
    assert "1 case." in html
    assert "<svg" in html


def blank_axes():
    return plots.Figure(caption="caption", alt="alt").axes[0]


def test_an_unbounded_polygon_is_shaded_to_the_edge_of_the_view():
    ax, diet = (
        blank_axes(),
        InequalityLP([2, 3], [[-1, -1], [-1, -2], [-1, 0], [0, -1]], [-2, -3, 0, 0]),
    )
    plots.polygon(ax, diet)
    (shade,) = ax.patches
    for x in np.random.default_rng(0).uniform(
        *np.transpose([ax.get_xlim(), ax.get_ylim()]), (200, 2)
    ):
        assert shade.get_path().contains_point(x) == (diet.slack(x).min() > 0)


def test_a_set_without_corners_is_refused():
    for lp in (InequalityLP([1, 1], [[1, 0]], [1]), InequalityLP(LP.c, LP.A, LP.b - 9)):
        with pytest.raises(ValueError, match="no corner"):
            plots.polygon(blank_axes(), lp)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3, 1e9])
@pytest.mark.parametrize("cost", [1e-9, 1e9])
def test_the_path_runs_from_the_centre_to_the_optimum_in_any_units(unit, cost):
    ax, lp = blank_axes(), InequalityLP(cost * LP.c, LP.A, unit * LP.b)
    plots.path(ax, lp)
    ends = ax.lines[0].get_xydata()[[0, -1]] / unit
    np.testing.assert_allclose(ends, [analytic_centre(LP), [3, 4]], atol=0.01)
    np.testing.assert_allclose(plots.corners(lp) / unit, plots.corners(LP), atol=1e-9)


def test_source_drops_annotations_and_keeps_comments():
    def scaled(
        x: list[float],
        factor: float = 1e-5,  # in the signature
    ) -> dict[str, int]:
        y: float = factor * x[0]  # kept: a comment
        return {"y": y}

    assert plots.source(scaled).splitlines() == [
        "def scaled(x, factor=1e-5):",
        "    y = factor * x[0]  # kept: a comment",
        '    return {"y": y}',
    ]


def test_a_label_lies_by_its_curve_and_covers_no_other():
    figure = plots.Figure(caption="", alt="")
    (ax,), (panel,) = figure.axes, figure.panels
    x = np.linspace(1, 9, 2000)
    curves = {f"power {k}": ax.semilogy(x, x**k, label=f"power {k}")[0] for k in (1, 2, 4)}
    panel.lay_out()
    drawn = {text: ax.transData.transform(line.get_xydata()) for text, line in curves.items()}
    found = labels.place(ax, panel.artists())
    assert {label.text for label in found} == set(curves)
    for label in found:
        gaps = {
            text: (abs(points - label.at) - (20, 5)).max(axis=1).min()
            for text, points in drawn.items()
        }
        assert 0 < gaps[label.text] == min(gaps.values()) < 10


@pytest.mark.parametrize("seed", range(20))
def test_the_view_that_follows_holds_its_points_and_they_fill_it(seed):
    rng, ax = np.random.default_rng(seed), blank_axes()
    plots.plane(ax, (0, 6), (0, 5))
    points = rng.normal(size=2) + 10 ** rng.uniform(-1.5, 1.5) * rng.normal(size=(4, 2))
    plots.follow(ax, points)
    low, high = np.reshape(ax.axis(), (2, 2)).T
    assert (low < points).all()
    assert (points < high).all()
    assert (np.ptp(points, axis=0) / (high - low)).max() > 0.55


def test_a_frame_that_moves_the_view_brings_its_own_background_and_leaves_no_trace():
    figure = plots.Figure(caption="", alt="")
    figure.axes[0].set(xlim=(0, 1), ylim=(0, 1))

    @figure.widget(end=plots.Slider("end", [1, 2]))
    def widen(ax, end):
        if end > 1:
            ax.set_xlim(0, end)

    assert 'data-limits="[0.0, 2.0, 0.0, 1.0]"' in widen.frame(end=2).layers[0][0]
    assert widen.frame().layers[0][0] == ""


def test_a_slider_passes_between_its_values():
    slider = plots.Slider("t", [-1, 1, 100], continuous=True)
    assert [slider.at(k) for k in (0, 0.25, 1, 1.5, 2)] == pytest.approx([-1, -0.5, 1, 10, 100])


def test_a_drag_takes_the_nearest_handle_and_keeps_it():
    square, seen = [(0, 0), (2, 0), (2, 2), (0, 2)], []
    controls = {
        "corners": plots.Corners("shape", {"one": square, "other": square}),
        "angle": plots.Direction("cost", [0, 90], 0, tail=(5, 5)),
    }
    canvas = live_view("", "", controls, lambda **values: (seen.append(values), "")).children[0]

    def drag(first, point):
        canvas.dragged = {"first": first, "point": point, "panel": 0}
        return seen[-1]["corners"][2].tolist(), seen[-1]["angle"]

    assert drag([2.1, 2], [6, 5]) == ([6, 5], 0)
    assert drag([2.1, 2], [0.5, 0.5]) == ([6, 5], 0)  # that would make a dent
    assert drag([2.1, 2], [3, 3]) == ([3, 3], 0)
    assert drag([6, 5], [4, 6]) == ([3, 3], 135)


def test_play_goes_on_from_between_two_values():
    controls = {"t": plots.Slider("t", range(5), play=True, continuous=True)}
    slider, _, play = live_view("", "", controls, lambda t: ([], "")).children[1].children
    slider.value = 2.5
    assert slider.value == 2.5
    play.value += 1  # as the browser does at each tick
    assert slider.value == 3


@pytest.mark.parametrize("corners", [[(0, 0), (0, 1), (1, 0)], plots.circle(5)[[0, 2, 4, 1, 3]]])
def test_a_shape_must_be_convex_and_anticlockwise(corners):
    with pytest.raises(ValueError, match="'bad' is not"):
        plots.Corners("shape", {"good": plots.circle(3), "bad": corners})


def test_the_decrement_curve_has_that_decrement():
    for x in plots.decrement_curve(LP, 2, 0.7)[::10]:
        assert proximity.decrement(LP, 2, x) == pytest.approx(0.7, abs=1e-4)


def test_one_call_draws_any_result(tmp_path):
    disc = ConvexProblem(Linear([1, 1]), [Quadratic(2 * np.eye(2), constant=-1)])
    f, large = LogSumExp(LP.A, -LP.b), examples.random_lp(12, 4)
    for problem, method in ((LP, barrier_method), (disc, barrier_method), (f, newton)):
        result = method(problem, [0.5, 0.6])
        (ax,) = plots.plot(result, problem).axes
        assert ax.patches or ax.collections
        np.testing.assert_array_equal(ax.lines[0].get_xydata(), result.points)
    for result in (barrier_method(large), solve(large), solve(LP)):
        figure = plots.plot(result)
        assert 0 < figure.axes[0].lines[0].get_ydata()[-1] <= 1e-6
    for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")):
        figure.save(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(ValueError, match="must end in"):
        figure.save(tmp_path / "a.txt")


def test_a_report_prints_on_a_narrow_code_page(monkeypatch):
    monkeypatch.setattr("sys.stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(checks.barrier_derivatives(LP, [np.array([2.0, 2.0])]), flush=True)
    assert out.buffer.getvalue().startswith(b"Check passed")
