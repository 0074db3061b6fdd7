"""The expansion and its bootstrap beside the demo's fits, and how surveys and fisher reports scale. All simulated.

    python -m benchmarks.catch [survey] [fishers] [cvs]

The baseline is the base fits of the six real stocks, once compiled. The demo also compiles them, and fits the
simulated stocks, so this is the least that its fits cost.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import ONAGA, cost_of, show, timed
from benchmarks.production_examples import HAWAII, TERRITORIAL, example
from onaga.models.catch.bootstrap import bootstrap_variance
from onaga.models.catch.expansion import expand
from onaga.models.catch.survey import SurveyTables
from onaga.models.production.family import FAMILY
from onaga.models.simulate.fisher_reports import simulate_fisher_reports
from onaga.models.simulate.guam import simulate_guam
from onaga.models.simulate.settings import Simulation
from onaga.models.simulate.species import species_key
from onaga.resources.files import write_whole
from onaga.resources.surveys.creel import read_survey
from onaga.resources.surveys.deliveries import Remarks
from onaga.schemas.fits import quiet
from onaga.schemas.settings.survey import Survey

INTERVIEWS, FISHER_RECORDS, YEARS = 35_000, 5_000_000, 40
KINDS = 40  # of each simulated species, which gives about as many codes as Guam's 575
SURVEY = 'species_key = "key.csv"\n[boat_survey]\nlayout = "guam"\nfolder = "boat"\n'
REPORTS = '[fisher_reports]\nfolder = "reports"\nmain_areas = "100-699"\nunreported_ratios = "ratios.csv"\n'
BOTH_VARIANCES = 'unit = "kg"\nspecies = "bmus"\ncatches = { independent = {}, joint.variance = "joint" }\n'
RECORDS_A_FLEET = 250_000


def write_project(folder: Path, territory: str, species: str, data: dict[str, bytes]) -> None:
    settings = {
        "onaga.toml": "format = 1\n",
        "territories/simulated.toml": territory,
        "stocks/simulated/complex.toml": f'unit = "t"\nspecies = "{species}"\ncatch = {{}}\n',
    }
    for name, content in ({name: text.encode() for name, text in settings.items()} | data).items():
        write_whole(folder / name, content)


def write_survey(folder: Path, interviews: int) -> None:
    """The simulator has few species, so each is divided into kinds, of which most are rare."""
    delivery, key = simulate_guam(Simulation(interviews_per_year=interviews / YEARS)), species_key()
    lines, code = delivery.tables["catch_lines"], pl.col("SPECIES_FK")
    shares = 1 / np.arange(1, KINDS + 1)
    kinds = np.random.default_rng(1).choice(KINDS, lines.height, p=shares / shares.sum())
    is_species = code.is_in(key.filter(pl.col("role").ne_missing("group"))["SPECIES_FK"].implode())
    divided = pl.when(is_species).then(100 * code + pl.col("kind")).otherwise(code).alias("SPECIES_FK")
    delivery.tables["catch_lines"] = lines.with_columns(kind=kinds).with_columns(divided).drop("kind")
    key = key.join(pl.DataFrame({"kind": range(KINDS)}), how="cross").select(divided, "role", "member_of")
    data = {f"boat/{name}": content for name, content in delivery.files().items()}
    write_project(folder, SURVEY, "bmus", data | {"key.csv": key.unique().write_csv().encode()})


def write_reports(folder: Path, records: int) -> None:
    """One simulated fleet's records, again and again under other licences, in one file of 71 columns."""
    delivery = simulate_fisher_reports(Simulation(fisher_records=RECORDS_A_FLEET))
    write_project(folder, REPORTS, "deep7", {"ratios.csv": delivery.files()["unreported_ratios.csv"]})
    fleet = delivery.tables["reports"].sample(RECORDS_A_FLEET, with_replacement=True, seed=1)
    (folder / "reports").mkdir()
    with (folder / "reports/reports.csv").open("wb") as file:
        for copy in range(records // RECORDS_A_FLEET):
            fleet.with_columns(pl.col("LICENSE") + copy * 10**6).write_csv(file, include_header=copy == 0)


def demo_fits_cpu_s() -> float:
    keys = (*TERRITORIAL, *HAWAII)
    for key in keys:
        FAMILY.fit(example(key, chains=1, draws=10, target_accept=0.99)[0], quiet)
    inputs = [example(key)[0] for key in keys]
    return timed(lambda: [FAMILY.fit(one, quiet) for one in inputs])[1]


def expansion_cpu_s(folder: Path) -> float:
    """From the files to the variances of 1,000 bootstraps."""

    def work() -> None:
        found = read_survey(folder, Survey(layout="guam", folder="boat"), Remarks())
        tables = SurveyTables(*(found[field.name] for field in fields(SurveyTables)))
        bootstrap_variance(expand(tables), tables.catch_lines, replicates=1000)

    return timed(work)[1]


def through_the_command(write: Callable[[Path, int], None], sizes: tuple[int, int], what: str) -> float:
    """`onaga run` from nothing to `annual_catch`, with its imports, checks and storage. Returns the lesser time."""
    costs = []
    for size in sizes:
        with tempfile.TemporaryDirectory() as name:
            write(Path(name), size)
            costs.append(cost_of([ONAGA, "run"], Path(name)))
        show(f"onaga run on {size:,} {what}: CPU s", costs[-1].cpu_s)
        show("  peak memory, GB", costs[-1].peak_gb, at_most=4)
    show("  time over that for a tenth of them", costs[1].cpu_s / costs[0].cpu_s, at_most=10)
    return costs[0].cpu_s


def survey() -> None:
    times = []
    for size in (INTERVIEWS, 10 * INTERVIEWS):
        with tempfile.TemporaryDirectory() as name:
            write_survey(Path(name), size)
            times.append(expansion_cpu_s(Path(name)))
        show(f"Reading, expanding and bootstrapping {size:,} interviews: CPU s", times[-1])
    show("  time over that for a tenth of them", times[1] / times[0], at_most=10)
    command_s = through_the_command(write_survey, (INTERVIEWS, 10 * INTERVIEWS), "interviews")
    baseline = demo_fits_cpu_s()
    show(
        f"{INTERVIEWS:,} interviews over the demo's fits ({baseline:.1f} CPU s)",
        times[0] / baseline,
        at_most=1,
    )
    show("  the whole command over them", command_s / baseline)


def fishers() -> None:
    through_the_command(write_reports, (FISHER_RECORDS // 10, FISHER_RECORDS), "fisher records")


def cvs() -> None:
    """A complex's stated CVs beside its real errors, over the 40 years of each of five surveys."""
    files, truths = {"onaga.toml": b"format = 1", "key.csv": species_key().write_csv().encode()}, []
    for seed in range(1, 6):
        delivery, territory = simulate_guam(Simulation(seed=seed)), f"simulated_{seed}"
        files |= {f"{territory}/{name}": content for name, content in delivery.files().items()}
        files[f"territories/{territory}.toml"] = SURVEY.replace('"boat"', f'"{territory}"').encode()
        files[f"stocks/{territory}/complex.toml"] = BOTH_VARIANCES.encode()
        truth = delivery.truth["catch"].filter(stock="bottomfish").group_by("year").agg(pl.sum("catch_kg"))
        truths.append(truth.with_columns(territory=pl.lit(territory)))
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            write_whole(Path(folder, name), content)
        cost_of([ONAGA, "run"], Path(folder))
        catch = pl.read_csv(cost_of([ONAGA, "export", "annual_catch"], Path(folder)).output.encode())
    catch = catch.join(pl.concat(truths), on=["territory", "year"])
    error = pl.col("catch") / pl.col("catch_kg") - 1
    show("Standard deviation of the catch's relative error", catch.select(error.std()).item())
    for series, cv in catch.group_by("series").agg(pl.mean("cv")).sort("series").iter_rows():
        show(f"Mean stated CV: {series}", cv)


if __name__ == "__main__":
    for part in (survey, fishers, cvs):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
