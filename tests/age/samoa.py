"""The nine models of the 2023 American Samoa assessment, with Stock Synthesis's results and the report's.

Nadon et al. (2023), Assessment of the American Samoa bottomfish. The input folders are read in place.
"""

from functools import cache

import polars as pl

from onaga.models.age_structured import fit_age_structured
from onaga.resources.ss3.folder import read_folder
from tests.age.toy import QUICK
from tests.conftest import DATA

SPECIES = ("APRU", "APVI", "CALU", "ETCO", "LERU", "LUKA", "PRFL", "PRZO", "VALO")
# With no male recruits, Stock Synthesis reports a start with males that it never recruited. Its
# estimates are sound, but its yearly figures compare only in the `clean_start` runs.
HERMAPHRODITES = ("LERU", "VALO")


class Case:
    def __init__(self, folder):
        self.folder = folder
        self.base = cache(self.fit)

    def fit(self, model, **keys):
        return fit_age_structured(ss3=read_folder(self.inputs(model)), **QUICK | keys)

    def priors(self, species):
        """About the folder's M, with a CV of 0.2, and its steepness, with an SD of about 0.12."""
        settings = self.base(species).inputs.settings
        steepness = settings["recruitment"]["steepness"]
        return {
            "M": {"median": settings["life_history"]["female"]["natural_mortality"], "cv": 0.2},
            "steepness": {"family": "beta", "alpha": 12 * steepness, "beta": 12 * (1 - steepness)},
        }

    def ss3(self, table, **where):
        return pl.read_csv(self.folder / f"reference/ss3/{table}.csv", infer_schema_length=None).filter(
            **where
        )

    def printed(self, table, **where):
        """Every cell as text, to keep its printed digits."""
        return pl.read_csv(DATA / f"published/american-samoa-2023/{table}.csv", infer_schema=False).filter(
            **where
        )

    def stock_file(self, species):
        """For a project, with the folder read in place."""
        return f'model = "age-structured"\nunit = "t"\nss3 = "{self.inputs(species).as_posix()}"\n'

    def inputs(self, model):
        return self.folder / "outside/ss3-american-samoa" / model

    def overfishing_limit(self, species):
        """The report's for 2028. That of LUKA is the median MSY."""
        if species == "LUKA":
            return float(self.printed("luka_msy_percentiles", percentile="0.50")["msy_mt"].item())
        row = self.printed("projections", species=species, final_year="2028", p_overfishing="0.50")
        return float(row["catch_mt"].item())


def sound_run(species):
    return "clean_start" if species in HERMAPHRODITES else "base"


def likeliest(fit, quantity, column="estimate"):
    values = fit.tables["maximum_likelihood"].filter(quantity=quantity).sort("year")[column]
    return values.item() if len(values) == 1 else values.to_numpy()
