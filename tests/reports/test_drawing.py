from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onaga.reports.drawing.alt_text import alt_text
from onaga.reports.drawing.images import Image
from onaga.reports.drawing.panels import draw
from onaga.reports.drawing.scales import scale_across
from onaga.reports.drawing.sheet import house_style
from onaga.reports.figures.kobe import ControlRule
from onaga.schemas.report.charts import (
    YEARS,
    Axis,
    Band,
    Bars,
    Figure,
    Line,
    Panel,
    Points,
    Rule,
    Spans,
    amount,
)
from onaga.schemas.report.marks import file_name
from tests.reports.inspection import label_faults

SVG = "{http://www.w3.org/2000/svg}"
LONG = "A stock whose name goes on and on, " * 6


def drawn(*panels, shape="regular"):
    with house_style():
        return draw(Figure("trial", panels[0].title, "", pl.DataFrame(), panels, shape))


def labels_of(image: Image):
    """Where each text is anchored, in points from the top left."""
    texts = ElementTree.fromstring(image.svg).iter(f"{SVG}text")
    return {text.text: (float(text.get("x", "nan")), float(text.get("y", "nan"))) for text in texts}


def test_a_point_is_drawn_level_with_the_ticks_of_its_value():
    marks = [Line([1990, 2010], [0, 40]), Points([2000], [30], colour="#123456")]
    (image,) = drawn(Panel("Catch", YEARS, amount("Catch (t)"), marks)).panels
    (point,) = (
        use for use in ElementTree.fromstring(image.svg).iter(f"{SVG}use") if "#123456" in use.get("style")
    )
    labels = labels_of(image)
    assert float(point.get("x")) == pytest.approx(labels["2000"][0])
    baseline_to_middle = 3
    assert float(point.get("y")) == pytest.approx(labels["30"][1] - baseline_to_middle, abs=0.5)


@given(st.text(max_size=60))
def test_any_name_gives_a_well_formed_image(name):
    panel = Panel(name, Axis(name), Axis("", names=(name,)), [Points([1], [0], name)])
    root = ElementTree.fromstring(drawn(panel, panel).as_one_svg())
    assert {element.tag.removeprefix(SVG) for element in root.iter()} <= {
        *("svg", "title", "rect", "g", "defs", "style", "path", "text", "use", "clipPath")
    }


def test_awkward_text_and_numbers_are_neither_clipped_nor_crowded(browser):
    lines = [Line([0, 1], [i, i + 1], f"{LONG[: 9 * i]} {i}") for i in range(9)]
    panels = [
        Panel(LONG, Axis(LONG), Axis(LONG), lines),
        Panel("W" * 90, Axis("x"), Axis("y"), [Line([1e-9, 3e-9], [-4e11, 9e12])]),
        Panel("Narrow range", Axis("x"), Axis("y"), [Line([123456.1, 123456.2], [0.999991, 0.999993])]),
        Panel(
            "Names",
            amount("x"),
            Axis("", names=(LONG, "b", "W" * 50)),
            [Bars([0, 1, 2], 0, [1, 2, 3], horizontal=True)],
        ),
        Panel("ʻŌpakapaka 姫鯛", YEARS, amount("y"), [Line([2020], [0])]),
        Panel("Nothing known", YEARS, Axis("y"), [Line([], []), Band([1], [None], [None]), Spans([], 0, [])]),
        Panel("Constant", YEARS, Axis("y"), [Line([2020, 2021], [5, 5]), Rule(5)]),
    ]
    images = [
        (panel.title[:20], image.svg) for panel, image in zip(panels, drawn(*panels).panels, strict=True)
    ]
    images += [
        (panel.title[:20], drawn(panel, shape="small").panels[0].svg) for panel in panels[1:3] + panels[4:]
    ]
    assert label_faults(browser, images) == []


def test_the_inspection_sees_a_clipped_label_and_a_collision(browser):
    svg = (
        '<svg width="60" height="40"><text x="40" y="20">clipped</text><text x="20" y="22">over</text></svg>'
    )
    assert label_faults(browser, [("bad", svg)]) == [
        'bad: "clipped" is clipped',
        'bad: "clipped" runs into "over"',
    ]


def test_the_users_own_matplotlib_settings_change_nothing():
    panel = Panel("$5 and $6", YEARS, amount("y"), [Line([2020, 2021], [1, 2])])
    plain = drawn(panel).as_one_svg()
    with mpl.rc_context({"text.usetex": True, "lines.marker": "*", "figure.facecolor": "black"}):
        assert drawn(panel).as_one_svg() == plain
        assert mpl.rcParams["text.usetex"]
    assert b">$5 and $6<" in plain


@given(st.floats(-1e12, 1e12), st.floats(1e-9, 1e12))
def test_tick_labels_read_as_their_places(start, span):
    scale = scale_across(Axis("x"), np.array([start, start + span]), 240, 8.5)
    read = [float(label.replace(",", "")) for label in scale.labels]
    assert read == pytest.approx(scale.places, abs=1e-4 * (scale.limits[1] - scale.limits[0]))
    assert len(set(read)) == len(read) > 0


def test_alt_text_gives_the_course_of_each_series():
    panel = Panel(
        "Biomass", YEARS, amount("Biomass (t)"), [Line([2000, 2001, 2002, 2003], [40, 55, None, 12], "Base")]
    )
    assert alt_text(panel) == (
        "Biomass. Biomass (t) against Year. Base: from 40.0 in 2000 to 12.0 in 2003; "
        "lowest 12.0 in 2003, highest 55.0 in 2001."
    )


def test_a_sloped_rule_moves_a_draw_into_overfishing():
    biomass, fishing = np.array([0.35, 0.35, 1.0, 1.0, 1.0]), np.array([0.4, 0.6, 0.9, 0.9, 1.1])
    assert list(ControlRule(0.7, sloped=True).shares(biomass, fishing).values()) == [0.4, 0.2, 0.2, 0.2]
    assert list(ControlRule(0.7, sloped=False).shares(biomass, fishing).values()) == [0.4, 0.2, 0.4, 0]


def test_names_that_differ_get_files_that_differ_and_stay_in_their_folder():
    files = [file_name("cpue", name) for name in ("a_b", "a b", "A_B", "../a_b", "姫", "鯛")]
    assert files[0] == "cpue_a_b"
    assert len(set(files)) == len(files)
    assert all(name.isidentifier() and name.isascii() and name.islower() for name in files)
