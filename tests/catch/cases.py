"""Small cases, and the ways in which several test files read them."""

from dataclasses import fields
from pathlib import Path

import polars as pl

from onaga.models.catch.corrections import Records
from onaga.models.catch.survey import SurveyTables
from onaga.resources.surveys.creel import read_survey
from onaga.resources.surveys.deliveries import Remarks
from onaga.schemas.settings.survey import Survey
from onaga.schemas.tables import catch as catch_tables
from onaga.schemas.tables import survey as survey_tables

DATA = Path(__file__).parent / "data"
LB = 0.45359237
# One port, two sample days out of 100, and three interviews: small enough to expand by hand.
HARBOUR = {
    "calendar.csv": "year,month,num_wd,num_we\n2020,1,100,50\n",
    "days.csv": "sample_date,port_fk,type_of_day\n2020-01-06,7,WD\n2020-01-07,7,WD\n",
    "log.csv": "sample_date,port_fk,type_of_day,method_fk,charter_f,fished\n"
    + "2020-01-06,7,WD,4,F,Y\n" * 3
    + "2020-01-07,7,WD,4,F,Y\n2020-01-07,7,WD,99,F,Y\n2020-01-07,7,WD,4,F,U\n",
    "interviews.csv": "interview_pk,sample_date,port_fk,type_of_day,method_fk,charter_f,tot_est_kgs\n"
    "1,2020-01-06,7,WD,4,F,10\n2,2020-01-06,7,WD,4,F,20\n3,2020-01-07,7,WD,4,F,30\n",
    "lines.csv": "interview_fk,species_fk,est_kgs\n1,11,10\n2,11,5\n2,12,15\n3,12,30\n",
}


def frame(table, columns, rows, **constants):
    """Rows of a stored table, from the named columns and constants; the rest are null."""
    given = pl.DataFrame(rows, {name: table.dtypes[name] for name in columns.split()}, orient="row")
    rest = {n: pl.lit(constants.get(n), dtype) for n, dtype in table.dtypes.items() if n not in given.columns}
    return given.with_columns(**rest).select(list(table.dtypes))


def catch(rows, columns="year species_code catch_kg", **constants):
    constants = {"source": "boat", "region": "all", "variance_kg2": 0.0} | constants
    return frame(catch_tables.CORRECTED_CATCH, columns, rows, **constants)


def lines(rows, columns="year species_code catch_kg", **constants):
    """Each line is an interview of its own."""
    rows = frame(
        catch_tables.CORRECTED_LINES,
        columns,
        rows,
        **{"source": "boat", "region": "all", "line": 1} | constants,
    )
    return rows.with_columns(interview_id=pl.int_range(pl.len()).cast(pl.String))


def records(expanded=None, interviewed=None):
    return Records(
        catch([]) if expanded is None else expanded, lines([]) if interviewed is None else interviewed
    )


def key_of(groups, **families):
    """The tables `species_key` and `group_members`, from each group's members."""
    pairs = [(group, member) for group, members in groups.items() for member in members.split()]
    family = {code: name for name, codes in families.items() for code in codes.split()}
    codes = sorted({*groups, *family, *(member for _, member in pairs)})
    rows = [(code, code in groups, family.get(code)) for code in codes]
    return (
        frame(survey_tables.SPECIES_KEY, "species_code is_group family", rows),
        frame(survey_tables.GROUP_MEMBERS, "group_code species_code", pairs),
    )


def read(folder, files=None, **settings):
    """Write `files` into `folder` and read it as a survey: its tables, and the remarks on them."""
    for name, text in (files or {}).items():
        (folder / name).write_text(text, encoding="utf-8")
    remarks = Remarks()
    survey = Survey.model_validate({"layout": "guam", "folder": folder.name} | settings)
    return read_survey(folder.parent, survey, remarks), remarks


def tables_of(found):
    empty = {field.name: getattr(survey_tables, field.name.upper()).empty() for field in fields(SurveyTables)}
    return SurveyTables(**{name: found.get(name, table) for name, table in empty.items()})
