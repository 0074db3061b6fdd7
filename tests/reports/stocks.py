"""A small simulated project with awkward names: a production model, a length-based one, and data alone."""

import json
import re
from html import unescape

import polars as pl

from tests.commands import write_project
from tests.cpue.fleets import Fleet
from tests.length.textbook import Stock
from tests.reports.inspection import images_of
from tests.spine.projects import stock_files

SCRIPT, FORMULA = "<script>alert(1)</script>", "=1+1"
INDEX_NAME = "=$a_{b}$ </svg> & ../x"
VESSEL = "Sea Wren"

_SCENARIOS = """
[retrospective]
peels = 2

[scenarios.r_high]
priors.r.median = 0.6

[scenarios.short]
sampler = { draws = 1500, min_ess = 100000 }

[scenarios.never_run]
priors.K.median = 900
"""

_PARROTFISH = f"""
title = "{FORMULA}"
model = "length-based"
unit = "kg"
lengths = {{ file = "data/lengths.csv", labels = "upper" }}
monte_carlo = {{ draws = 160 }}
biomass = {{ catch = {{ mean = 500, sd = 50 }}, catch_equation = "as_published" }}

[life_history]
linf_mm = {{ mean = 523, sd = 10 }}
cv_linf = 0.09
k = 0.27
longevity = 19
lmat_mm = 331
weight_beta = 2.96
"""

_JACK = f"""
unit = "kg"

[[index]]
name = {json.dumps(INDEX_NAME)}
interviews = "data/trips.csv"
standardize = "delta-lognormal"
effort = "column"
terms = {{ presence = ["area"], positive = ["area", "vessel"] }}
filters = [{{ rule = "drop", column = "vessel", values = ["{VESSEL} 3"] }}]
"""


def write_stocks(folder):
    snapper = stock_files("snapper", extra=_SCENARIOS)
    settings = "stocks/simulated/snapper.toml"
    trips = (
        Fleet()
        .interviews()
        .select(
            interview_id=pl.int_range(pl.len()),
            date=pl.date("year", "month", 1),
            vessel="vessel",
            area="area",
            effort="effort",
            catch_kg="catch",
        )
    )
    files = {
        "onaga.toml": f'format = 1\ntitle = "{SCRIPT}"\n',
        settings: f'title = "{SCRIPT}"\n{snapper[settings]}',
        "stocks/simulated/parrotfish.toml": _PARROTFISH,
        "stocks/simulated/jack.toml": _JACK,
        "data/lengths.csv": Stock().lengths().write_csv(),
        "data/trips.csv": trips.write_csv(),
    }
    return write_project(folder, snapper | files)


def page_of(project, stock):
    return (project / "results" / "reports" / f"{stock}.html").read_text(encoding="utf-8")


def words_of(html, section=None):
    """What a reader sees, outside the images."""
    if section:
        html = re.search(rf'<section id="{section}".*?</section>', html, re.S)[0]
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.S)).split())


def everything_written(project):
    """The text of every page, embedded image, figure file and table."""
    files = [path for path in (project / "results" / "reports").rglob("*") if path.is_file()]
    texts = [path.read_text(encoding="utf-8") for path in files]
    return "\n".join([*texts, *(svg for text in texts for _, svg in images_of(text))])
