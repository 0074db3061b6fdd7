"""What the market sees: dealers' invoices, and the lengths of fish measured there."""

import numpy as np
import polars as pl

from ...schemas.units import KG_PER_LB
from .calendar import calendar
from .delivery import YEAR, Delivery, delivered
from .guam import METHOD_CODES
from .populations import draw_lengths_cm
from .settings import Simulation
from .species import ASSEMBLAGES
from .trips import FIRST_AREA, GROUPED_SHARE, vessel_code
from .truth import AREA_EFFECTS, Truth, simulate_truth

SOLD_SHARE = 0.35
INVOICES_A_YEAR = 30  # for each species
RESALE_SHARE, IMPORT_SHARE = 0.1, 0.15  # added invoices, for fish counted already or caught elsewhere
MEASURED_YEARS = 6


def simulate_purchases(simulation: Simulation, truth: Truth | None = None) -> Delivery:
    """First sales of local fish come to `SOLD_SHARE` of the true catch of each year and species."""
    truth = truth or simulate_truth(simulation)
    rng = simulation.random("purchases")
    invoices = _first_sales(truth, rng)
    resales = invoices.filter(rng.random(len(invoices)) < RESALE_SHARE).with_columns(RESALE_F=pl.lit("T"))
    imports = invoices.filter(rng.random(len(invoices)) < IMPORT_SHARE).with_columns(
        pl.col("LBS_BOUGHT") * 4, IMPORTED_F=pl.lit("T"), METHOD_FK=None, AREA_FK=None
    )
    invoices = pl.concat([invoices, resales, imports], how="vertical_relaxed").sort(
        "INVOICE_DATE", maintain_order=True
    )
    if simulation.dirt:
        unrecorded = (
            pl.when(pl.Series(rng.random(len(invoices)) > 0.05)).then(name)
            for name in ("SELLER_ID", "AREA_FK")
        )
        invoices = invoices.with_columns(unrecorded)
    tables = {
        "purchases": invoices,
        "market_lengths": _market_lengths(truth, simulation.random("market lengths")),
    }
    return Delivery(
        {name: delivered(table, simulation) for name, table in tables.items()},
        truth.tables(),
        missing_text={"purchases": "NULL"},
    )


def _first_sales(truth: Truth, rng: np.random.Generator) -> pl.DataFrame:
    days = calendar(truth.simulation)
    years, count = truth.simulation.years, len(truth.simulation.years) * INVOICES_A_YEAR
    year_starts = np.repeat(np.searchsorted(days[YEAR].to_numpy(), years), INVOICES_A_YEAR)
    invoices = []
    for assemblage in (one for one in ASSEMBLAGES if one.method in ("bottom", "spear")):
        for species in assemblage.species:
            sold_lb = SOLD_SHARE * species.share * truth.catch_kg(assemblage) / KG_PER_LB
            pounds = sold_lb[:, None] * rng.dirichlet(np.full(INVOICES_A_YEAR, 2), len(years))
            is_grouped = rng.random(count) < GROUPED_SHARE * bool(species.groups)
            invoices.append(
                days[year_starts + rng.integers(365, size=count)].select(
                    YEAR,
                    INVOICE_DATE="date",
                    SELLER_ID=vessel_code(pl.lit(pl.Series(rng.integers(1, 60, count))), "P"),
                    SPECIES_FK=pl.Series(np.where(is_grouped, (*species.groups, 0)[0], species.code)),
                    LBS_BOUGHT=pl.Series(pounds.ravel().round(1)),
                    METHOD_FK=METHOD_CODES[assemblage.method],
                    AREA_FK=pl.Series(FIRST_AREA + rng.integers(len(AREA_EFFECTS), size=count)),
                    RESALE_F=pl.lit("F"),
                    IMPORTED_F=pl.lit("F"),
                )
            )
    return pl.concat(invoices)


def _market_lengths(truth: Truth, rng: np.random.Generator) -> pl.DataFrame:
    """One parrotfish a row, in the last years."""
    simulation = truth.simulation
    year = np.repeat(simulation.years[-MEASURED_YEARS:], simulation.lengths_per_year)
    lengths_cm = draw_lengths_cm(truth.populations["parrotfish"], year - simulation.first_year, rng)
    return pl.DataFrame(
        {
            YEAR: year,
            "year": year,
            "gear": "spear",
            "sector": rng.choice(["east", "west"], len(year)),
            "length_mm": (10 * lengths_cm).astype(np.int64),
        }
    )
