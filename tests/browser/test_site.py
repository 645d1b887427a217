"""Every built page, opened from its file as a reader would."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

SOURCES = sorted((Path(__file__).parents[2] / "book").glob("*.md"))

RAW_MATHS = r"""() => {
  const article = document.querySelector("article").cloneNode(true);
  const errors = [...article.querySelectorAll("mjx-merror, mjx-mtext[style*='red']")];
  const untouched = [...article.querySelectorAll(".math")].filter(
    (math) => !math.querySelector("mjx-container"));
  const found = [...errors, ...untouched].map((node) => node.textContent);
  article.querySelectorAll("mjx-container, pre, code, script, svg").forEach((n) => n.remove());
  return found.concat(article.textContent.match(/.{0,20}(\$|\\[a-zA-Z(\[]|:::).{0,20}/g) ?? []);
}"""

# The formulas that reach beyond the text around them, and would be cut off.
CUT_FORMULAS = """() => [...document.querySelectorAll("article mjx-math")].filter((math) => {
  const box = math.getBoundingClientRect();
  const block = math.closest("div.math") ?? math.closest("div, p, li, dd, td, th");
  const room = block.getBoundingClientRect();
  return box.width && (box.left < room.left - 1 || box.right > room.right + 1);
}).map((math) => math.parentElement.textContent)"""

# The width of each widget's first axes, and the height from its picture to its last control.
WIDGET_SIZES = """() => [...document.querySelectorAll(".ipm-widget")].map((widget) => {
  const box = (selector) => widget.querySelector(selector).getBoundingClientRect();
  const scale = widget.querySelector(".ipm-panel").getScreenCTM().a;
  const axes = widget.querySelector(".ipm-overlay").viewBox.baseVal;
  return [scale * axes.width, box(".ipm-controls").bottom - box(".ipm-panels").top];
})"""
# Printed outputs and tables that need a sideways swipe, unless the first column stays in view.
CUT_OUTPUTS = """() => [...document.querySelectorAll(".stream pre, .text_plain pre, article table")]
  .filter((b) => b.scrollWidth > b.clientWidth + 1 || b.getBoundingClientRect().right > 390)
  .filter((b) => getComputedStyle(b.querySelector("td") ?? b).position !== "sticky")
  .map((b) => b.textContent.slice(0, 60))"""
PHONE, HEADER = {"width": 390, "height": 844}, 56


def open_page(page, site, name):
    page.goto((site / "book" / f"{name}.html").as_uri())
    page.evaluate("() => window.MathJax?.startup?.promise")


def picture(widget):
    return widget.locator(".ipm-overlay").evaluate_all("layers => layers.map(l => l.innerHTML)")


def changes(widget, *actions):
    before = picture(widget)
    for action in actions:
        action()
        if picture(widget) != before:
            return True
    return False


def drag_by_touch(panel, start, end):
    """Drag between two places, given as shares of the panel. Return the pictures on the way."""
    panel.evaluate("panel => panel.scrollIntoView({block: 'center', behavior: 'instant'})")
    box, session = panel.bounding_box(), panel.page.context.new_cdp_session(panel.page)
    seen = []
    for k, (x, y) in enumerate(np.linspace(start, end, 8)):
        finger = {"x": box["x"] + x * box["width"], "y": box["y"] + y * box["height"]}
        kind = "touchMove" if k else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
        seen.append(
            panel.evaluate("p => new Promise(requestAnimationFrame).then(() => p.innerHTML)")
        )
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    return seen


def assert_controls_work(widget):
    assert widget.locator("input, select, .ipm-point").count() > 0
    for control in widget.locator("input, select").all():
        keys = [lambda key=key, control=control: control.press(key) for key in ("Home", "End")]
        kept = control.input_value()
        assert changes(widget, *keys), control.evaluate("c => c.parentElement.textContent")
        control.evaluate(
            """(control, value) => {
              control.value = value;
              ["input", "change"].forEach((kind) => control.dispatchEvent(new Event(kind)));
            }""",
            kept,
        )
    for button in widget.locator(".ipm-point button").all():
        assert changes(
            widget, lambda b=button: b.press("ArrowLeft"), lambda b=button: b.press("ArrowRight")
        )
        panel = widget.locator(".ipm-pickable")
        assert changes(widget, lambda p=panel: drag_by_touch(p, (0.4, 0.5), (0.8, 0.3)))
    for button in widget.locator(".ipm-play").all():
        before, value = picture(widget), button.locator("..").locator(".ipm-value")
        shown = value.inner_text()
        button.click()
        expect(value).not_to_have_text(shown)
        assert picture(widget) != before


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_page(page, site, source):
    open_page(page, site, source.stem)
    assert page.evaluate(RAW_MATHS) == []

    widgets = page.locator(".ipm-widget").all()
    assert len(widgets) == source.read_text("utf-8").count("@figure.widget(")
    for widget in widgets:
        assert_controls_work(widget)

    page.set_viewport_size({"width": 1300, "height": 900})
    assert all(width >= 380 for width, _ in page.evaluate(WIDGET_SIZES))
    assert page.evaluate(CUT_FORMULAS) == []

    page.set_viewport_size(PHONE)
    assert all(height <= PHONE["height"] - HEADER for _, height in page.evaluate(WIDGET_SIZES))
    page.evaluate("""() => {
      document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
      for (const fold of document.querySelectorAll(".toggle-hidden")) {
        fold.classList.remove("toggle-hidden");
      }
    }""")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(CUT_FORMULAS) == []
    assert page.evaluate(CUT_OUTPUTS) == []
    assert page.outside_requests == []
    assert page.errors == []


@pytest.mark.parametrize("name", ["index", "search", "genindex", "prf-prf"])
def test_generated_page(page, site, name):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site / f"{name}.html").as_uri())
    expect(page.locator("h1").last).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.outside_requests + page.errors == []


def test_a_click_picks_the_point_under_it(page, site):
    open_page(page, site, "03-central-path")
    widget = page.locator(".ipm-widget", has=page.locator(".ipm-point")).first
    widget.scroll_into_view_if_needed()
    x, y = widget.evaluate(
        """(widget) => {
          const box = widget.querySelector(".ipm-overlay").viewBox.baseVal;
          const limits = JSON.parse(widget.querySelector("[data-limits]").dataset.limits);
          const x = box.x + box.width * (1.5 - limits[0]) / (limits[1] - limits[0]);
          const y = box.y + box.height * (limits[3] - 2.5) / (limits[3] - limits[2]);
          const at = new DOMPoint(x, y).matrixTransform(widget.querySelector("svg").getScreenCTM());
          return [at.x, at.y];
        }"""
    )
    page.mouse.click(x, y)
    expect(widget.locator(".ipm-value")).to_have_text("(1.47, 2.47)")


def test_the_phone_menu_opens(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    open_page(page, site, "01-duality")
    page.locator(".primary-toggle:visible").first.click()
    expect(page.get_by_role("link", name="5. Finding a start").first).to_be_in_viewport()


@pytest.mark.parametrize("name", ["01-duality", "03-central-path", "13-cones"])
def test_a_finger_drags_an_arrow_a_point_or_a_cone_and_not_the_page(page, site, name):
    page.set_viewport_size(PHONE)
    open_page(page, site, name)
    panel = page.locator(".ipm-pickable").first
    assert len(set(drag_by_touch(panel, (0.3, 0.6), (0.8, 0.4)))) >= 6
    box = panel.bounding_box()
    assert box["y"] + box["height"] / 2 == pytest.approx(PHONE["height"] / 2, abs=HEADER)


@pytest.mark.parametrize("name", ["03-central-path", "13-cones"])
def test_a_swipe_up_a_picture_scrolls_the_page_and_a_tap_picks(page, site, name):
    page.set_viewport_size(PHONE)
    open_page(page, site, name)
    panel = page.locator(".ipm-pickable").first
    before = panel.inner_html()
    assert set(drag_by_touch(panel, (0.5, 0.8), (0.52, 0.1))) == {before}
    box = panel.bounding_box()
    assert box["y"] + box["height"] / 2 < PHONE["height"] / 2 - HEADER
    if name == "03-central-path":
        panel.tap()
        assert panel.inner_html() != before


@pytest.mark.parametrize("name", ["13-cones", "19-comparison", "22-cone-solver"])
def test_a_turned_solid_stays_in_its_frame(page, site, name):
    open_page(page, site, name)
    widget = page.locator(".ipm-widget", has=page.locator("[data-xyz]"))
    overflow = """(widget) => {
      const frame = widget.querySelector("[data-xyz]").closest(".ipm-panel");
      const view = frame.querySelector(".ipm-overlay").viewBox.baseVal;
      const corner = (k) => new DOMPoint(view.x + k * view.width, view.y + k * view.height);
      const [a, b] = [0, 1].map((k) => corner(k).matrixTransform(frame.getScreenCTM()));
      const shapes = [...frame.querySelectorAll("[data-xyz]")];
      return Math.max(...shapes.map((g) => g.getBoundingClientRect())
        .flatMap((r) => [a.x - r.left, a.y - r.top, r.right - b.x, r.bottom - b.y]));
    }"""
    for key in 6 * ["Down"] + 8 * ["Left"] + 16 * ["Up"] + 8 * ["Left"]:
        widget.get_by_role("button", name="Turn").press(f"Arrow{key}")
        assert widget.evaluate(overflow) < 2


def test_a_click_on_a_title_opens_that_solution_alone(page, site):
    open_page(page, site, "04-barrier-method")
    solutions = page.locator("div.solution")
    for k in range(3):
        solutions.nth(k).locator(".admonition-title").click(position={"x": 170, "y": 12})
        is_open = solutions.evaluate_all("all => all.map(s => !s.matches('.toggle-hidden'))")
        assert is_open == [i <= k for i in range(len(is_open))]
    assert page.errors == []


def test_a_note_holds_its_listing_and_opens(page, site):
    open_page(page, site, "04-barrier-method")
    note = page.locator("#careful-step")
    shut = note.bounding_box()["height"]
    note.locator(".admonition-title").click()
    expect(note).to_contain_text("def square_root_step(")
    expect(note).not_to_have_class(re.compile("toggle-hidden"))
    assert shut < 60


@pytest.mark.parametrize("name", ["playground", "04-barrier-method"])
def test_after_back_the_controls_agree_with_the_picture(page, site, name):
    open_page(page, site, name)
    controls, readout = page.locator(".ipm-widget :is(input, select)"), page.locator(".ipm-readout")

    def state():
        return tuple(controls.evaluate_all("all => all.map(c => c.value)")), readout.inner_text()

    first = state()
    for control in controls.all():
        control.press("End")
    changed = state()
    open_page(page, site, "notation")
    page.go_back()
    page.wait_for_timeout(300)  # the browser restores a form after the load
    assert first != changed
    assert state() in (first, changed)


def test_the_browser_projects_a_solid_as_python_does(page, site):
    open_page(page, site, "19-comparison")
    widget = page.locator(".ipm-widget", has=page.locator("[data-xyz]"))
    boxes = "all => all.map(g => g.getBoundingClientRect()).map(b => [b.x, b.width, b.height])"
    button = widget.get_by_role("button", name="Turn")
    before = widget.locator("[data-xyz]").evaluate_all(boxes)
    button.press("ArrowRight")
    assert not np.allclose(widget.locator("[data-xyz]").evaluate_all(boxes), before, atol=2)
    button.press("ArrowLeft")
    np.testing.assert_allclose(widget.locator("[data-xyz]").evaluate_all(boxes), before, atol=1)


def test_a_formula_that_cannot_wrap_is_noticed(page, site):
    page.set_viewport_size(PHONE)
    open_page(page, site, "11-self-concordance")
    page.add_style_tag(content=".ipm-formula, .ipm-formula * { white-space: nowrap !important }")
    assert page.evaluate(CUT_FORMULAS)


def test_a_check_is_one_line_with_a_link_to_its_source(page, site):
    open_page(page, site, "07-quadratic-convergence")
    check = page.locator(".ipm-check").first
    expect(check.locator("summary")).to_contain_text("Theorem 7.1 holds in")
    assert check.bounding_box()["height"] < 40
    check.locator("summary").click()
    check.get_by_role("link").click()
    expect(page.locator(":target")).to_contain_text("def quadratic_convergence(")


def test_every_released_name_is_found_at_its_first_address(page, site):
    for name in ("ipmlib.solve", "ipmlib.barriers.Ball", "ipmlib.plots.Figure.widget"):
        page.goto(f"{(site / 'book' / 'api.html').as_uri()}#{name}")
        expect(page.locator("dt:target")).to_contain_text(name.split(".")[-1])
        expect(page.locator("dt:target").get_by_role("link", name="source")).to_be_visible()
