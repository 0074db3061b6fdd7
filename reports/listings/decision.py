"""What each catch would bring, the specifications, the adopted limits and rebuilding."""

from collections.abc import Iterator

import polars as pl

from ...schemas.formats import AS_ADOPTED, mass, number, period, short_number
from ...schemas.report.data import ReportData
from ...schemas.report.listing import LISTED_RISKS, Listing, from_rows, listing
from ..figures.decision import rebuilding_policies
from ..figures.projections import nearest_catches, shown_years
from ..wording import decision as plain
from ..wording.status import basis_name

_MATRIX_ROWS = 12
_TIMES = {
    "first_year": "First year of the plan",
    "t_min_year": "Rebuilt with no fishing (Tmin)",
    "target_year": "Target year",
    "t_max_year": "Latest year allowed (Tmax)",
    "t_min": "Tmin",
    "t_max": "Tmax",
    "t_max_generation": "Tmin plus a generation",
    "t_max_fishing_rate": "Time at 75% of the fishing limit",
    "t_max_twice_t_min": "Twice Tmin",
    "generation_time": "Generation time",
    "rebuilding_catch": "Rebuilding catch",
    "monte_carlo_error": "Its Monte Carlo error",
}


def outcomes(stock: ReportData) -> Iterator[Listing]:
    for year, advised in stock.table("catch_limit").filter(basis="projection").select("year", "risk").rows():
        risk = pl.col("risk").round(2)
        rows = stock.table("catch_by_risk").filter(risk.is_in([*LISTED_RISKS, advised]), year=year)
        if (rows := rows.drop_nulls(["catch", "biomass"])).height:
            biomass, rate = map(stock.name_of, stock.levels)
            headers = {
                "risk": "Risk of overfishing",
                "catch": f"{stock.limit_of.capitalize()} ({stock.mass})",
            }
            headers |= {"biomass": f"{biomass} ({stock.mass})", "b_bmsy": "Over its level at MSY"}
            headers |= {
                "fishing_rate": rate,
                "p_overfished": "Chance overfished",
                "p_rebuilt": "Chance at or above Bmsy",
            }
            yield listing(
                f"The stock in {year} under the catch at each risk",
                rows,
                headers,
                percents=["risk", "p_overfished", "p_rebuilt"],
                chosen=risk == advised,
                note="The catch at 50% risk is the overfishing limit.",
            )


def kobe_matrix(stock: ReportData) -> Iterator[Listing]:
    every = stock.table("projections").drop_nulls("p_green")
    if every.is_empty():
        return
    hopeful = every.filter(pl.col("p_green") >= 0.02)["catch"].unique().sort()
    catches = hopeful if hopeful.len() > 1 else every["catch"].unique().sort()
    strides = (size * 10**power for power in range(6) for size in (1, 2, 5))
    stride = next(stride for stride in strides if catches.len() <= stride * _MATRIX_ROWS)
    (advised,) = nearest_catches(stock, [1])
    shown = every.filter(
        pl.col("catch").is_in([*catches.gather_every(stride), advised]),
        pl.col("year").is_in(shown_years(stock, every["year"], 8)),
    )
    wide, label = shown.pivot("year", index="catch", values="p_green").sort("catch"), f"Catch ({stock.mass})"
    yield listing(
        "Kobe II matrix",
        wide.rename({"catch": label}),
        percents=wide.columns[1:],
        chosen=pl.col(label) == advised,
        note=f"The chance, under a constant {stock.limit_of}, that biomass is at least Bmsy and there is no overfishing.",
    )


def specifications(stock: ReportData) -> Iterator[Listing]:
    if not (limits := plain.specified(plain.decision_of(stock.table))):
        return
    rows = [
        (
            f"{plain.LIMITS[name]} ({name})",
            short_number(row["catch"]) or "not found",
            number(row["monte_carlo_error"], 2),
            row["risk"],
            row["year"],
            row["set_by"],
        )
        for name, row in limits.items()
    ]
    acl, note = (
        limits["ACL"],
        f"Each is a constant yearly {stock.limit_of}, {basis_name(limits['ACL']['basis'])}.",
    )
    note += f" The stock is the indicator for {acl['indicator_for']}." * bool(acl["indicator_for"])
    note += f" Source of P*: {source}." if (source := stock.settings["management"]["source"]) else ""
    header = (
        "Limit",
        stock.mass.capitalize() if " " in stock.mass else stock.mass,
        "Monte Carlo error",
        "Risk",
        "In year",
        "Set as",
    )
    chosen = pl.col("Limit").str.ends_with("(ACL)")
    yield from_rows(
        f"Specifications{plain.years_of(acl)}", header, rows, percents=["Risk"], chosen=chosen, note=note
    )


def adopted_limits(stock: ReportData) -> Iterator[Listing]:
    if (limits := stock.table("adopted_limits")).height:
        exact = (
            pl.Series(name, [short_number(v, AS_ADOPTED) for v in limits[name]]) for name in ("acl", "act")
        )
        years = [period(*ends) for ends in limits.select("first_year", "last_year").iter_rows()]
        headers = {
            "years": "Years",
            "acl": "ACL",
            "act": "ACT",
            "risk": "Present risk",
            "act_risk": "Of the ACT",
        }
        yield listing(
            f"Adopted limits, in {stock.mass}",
            limits.with_columns(*exact, years=pl.Series(years)),
            headers | {"year": "In year", "source": "Source"},
            percents=["risk", "act_risk"],
            note="The present risk is that of overfishing by this fit, if the limit were caught in every projected year."
            * limits["risk"].is_not_null().any(),
        )


def accountability(stock: ReportData) -> Iterator[Listing]:
    if (years := stock.table("accountability")).height:
        headers = {
            "year": "Year",
            "catch": stock.limit_of.capitalize(),
            "mean_catch": "Compared",
            "acl": "ACL",
        }
        headers |= {"overage": "Overage", "next_acl": "Next ACL", "next_act": "Next ACT"}
        yield listing(f"Catch against limits, in {stock.mass}", years, headers, marked=pl.col("overage") > 0)


def rebuilding(stock: ReportData) -> Iterator[Listing | str]:
    decided = plain.decision_of(stock.table)
    if decided["rebuilding"] is None:
        return
    values = {name: rest for name, *rest in stock.table("rebuilding").iter_rows()}
    if not decided["rebuilding"]:
        yield f"The stock is rebuilt, at {short_number(values['b_bmsy'][0])} of Bmsy."
        return
    yield plain.rebuilding_words(decided)
    plan = decided["rebuilding_plan"]
    assumed, target = plain.assumed_words(plan["assumed_catch"]), plan["target_year"]
    dates = [
        (
            label,
            str(rows["rebuilt_year"][0] or "not within 100 years"),
            *(rows.filter(year=target or 0)["p_rebuilt"].to_list() or [None]),
        )
        for label, rows in rebuilding_policies(stock).items()
    ]
    header = ("Yearly catch", "Rebuilt in", f"Chance by {target}")
    yield from_rows("When each catch rebuilds the stock", header, dates, percents=header[2:], note=assumed)
    times = [
        (label, f"{value:.0f}" if unit == "year" else mass(value, unit))
        for name, label in _TIMES.items()
        for value, unit in [values[name]]
        if value is not None
    ]
    longest = stock.settings["rebuilding"]["longest_years"]
    note = f"Tmax is {longest} years unless Tmin is longer; only then do the other times apply. {assumed}"
    yield from_rows("The plan's times and catch", ("Quantity", "Value"), times, note=note)


def assumed_before_projection(stock: ReportData) -> Iterator[str]:
    before = stock.table("assumed_catch").filter(before="projection")
    if catches := before.drop_nulls("catch").to_dicts():
        yield plain.assumed_words(catches).replace("This", "The projection", 1)
    for year in before.filter(pl.col("catch").is_null())["year"]:
        yield f"The projection takes the catch of {year} to be the projected catch itself."
