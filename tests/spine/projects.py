"""A small project of simulated stocks, quick to fit."""

import numpy as np

from tests.commands import write_project

STOCK = """\
model = "production"
unit = "klb"
catch = {{ file = "data/{name}_catch.csv" }}

[[index]]
file = "data/{name}_index.csv"

[priors]
r = {{ median = 0.4, cv = 0.3 }}
K = {{ median = 500, cv = 0.3 }}
m = {{ fixed = 2 }}
psi = {{ median = 0.8, cv = 0.2 }}

[soft_bounds]
process_sd = 0.2

[sampler]
chains = 2
draws = 1500
min_ess = 200

[projection]
years = [{first}, {last}]
catches = {{ from = 0, to = 200, step = 5 }}

[advice]
risk = 0.4
"""


def series(name, last_year=2020):
    """A Schaefer stock's catch and index files. A later last year only adds rows."""
    rng = np.random.default_rng(sum(name.encode()))
    catch, index, biomass = ["year,catch_klb,cv"], ["year,cpue,log_se"], 400.0
    for year in range(1991, last_year + 1):
        taken = round(rng.uniform(20, 45), 3)
        catch.append(f"{year},{taken},0.1")
        index.append(f"{year},{0.005 * biomass * rng.lognormal(0, 0.15):.4f},0.1")
        biomass += 0.4 * biomass * (1 - biomass / 500) - taken
    return {
        f"data/{name}_catch.csv": "\n".join(catch) + "\n",
        f"data/{name}_index.csv": "\n".join(index) + "\n",
    }


def stock_files(name, territory="simulated", last_year=2020, extra=""):
    settings = STOCK.format(name=name, first=last_year + 1, last=last_year + 4)
    return {f"stocks/{territory}/{name}.toml": settings + extra, **series(name, last_year)}


def two_stocks(folder, settings="format = 1\n"):
    return write_project(folder, {"onaga.toml": settings} | stock_files("snapper") | stock_files("grouper"))


def catch_only(folder, names=("snapper", "grouper"), settings="format = 1\n"):
    """Stocks with no model, for what needs no fit."""
    files = {"onaga.toml": settings}
    for name in names:
        files |= series(name) | {
            f"stocks/simulated/{name}.toml": f'unit = "klb"\ncatch = {{ file = "data/{name}_catch.csv" }}\n'
        }
    return write_project(folder, files)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def set_row(path, row, text):
    """Rows count from 1, with the header. None deletes the row."""
    lines = path.read_text().splitlines()
    lines[row - 1 : row] = [] if text is None else [text]
    path.write_text("\n".join(lines) + "\n")
