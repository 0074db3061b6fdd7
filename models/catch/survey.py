"""The tables of one creel survey, and the strata that they are expanded in."""

from dataclasses import dataclass

import polars as pl

from ...schemas.codes import spans
from ...schemas.errors import DataError
from ...schemas.settings.survey_design import Design


@dataclass(frozen=True)
class SurveyTables:
    """Frames with the columns of the source tables of the same names; `source`, `file` and `row` are not used."""

    calendar_days: pl.DataFrame
    sample_days: pl.DataFrame
    shift_coverage: pl.DataFrame
    trailer_counts: pl.DataFrame
    reference_values: pl.DataFrame
    boat_log: pl.DataFrame
    interviews: pl.DataFrame
    catch_lines: pl.DataFrame

    def lacking(self, design: Design) -> list[str]:
        """The empty tables that this design cannot do without."""
        needed = ["calendar_days", "sample_days", "boat_log", "interviews", "catch_lines"]
        needed += ["trailer_counts"] if any(era.stand_ins for era in design.eras) else []
        needed += ["shift_coverage", "reference_values"] if design.has_guam_ports else []
        return [name for name in needed if getattr(self, name).is_empty()]


def zone_ports(design: Design, years: list[int]) -> pl.DataFrame:
    """For each year and zone, the ports whose records it rests on. A zone's `first` port must be sampled."""
    if early := [year for year in years if design.era(year) is None]:
        remedy = "Start the first era earlier, or limit the survey's `years`."
        raise DataError(f"The survey has sample days in {spans(early)}, before its first era", remedy)
    ports = {port.code: port for port in design.ports}
    rows = []
    for year in years:
        era = design.era(year)
        assert era is not None
        rows += [
            (year, ports[code].zone, code, False, True, ports[code].coverage) for code in set(era.sampled)
        ]
        stand_ins = dict.fromkeys(era.stand_ins)
        rows += [(year, design.unsampled_zone, code, True, at == 0, 1.0) for at, code in enumerate(stand_ins)]
    schema = {
        "year": pl.Int64,
        "zone": pl.String,
        "port": pl.String,
        "stands_in": pl.Boolean,
        "first": pl.Boolean,
        "usual_coverage": pl.Float64,
    }
    return pl.DataFrame(rows, schema, orient="row").sort("year", "zone", "port")
