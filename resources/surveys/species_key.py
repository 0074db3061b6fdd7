"""The species key: a list of each species' groups, or a column of 0 and 1 for each group."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.settings.source import TableSource
from ..readers.layout import Field, Layout
from ..readers.table import SourceTable, read_header, read_table
from .deliveries import one_row_each
from .layouts import SPECIES, optional

KEY = Layout(
    "a species key",
    (
        replace(SPECIES, aliases=("species_fk", "species_pk", "code", "species")),
        optional("name", "text", "scientific_name", "name_inferred", "common_name"),
        optional("family", "text", "family_inferred"),
        optional("abbreviation", "text"),
        optional("role", "text"),
        optional("complex", "text", "complexes"),
        optional("is_group", "flag"),
        optional("member_of", "text", "groups", "group_code", "group"),
    ),
)
_GROUP_COLUMN = re.compile(r"(?:.*[\W_])?0*([0-9]+)")
_PLAIN_ROLES = ["group", "other_member", "member", "other", "species"]
_WORD = r"[^\s,;|]+"


def read_species_key(folder: Path, source: TableSource) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables `species_key` and `group_members`."""
    header = read_header(folder, source, [KEY])
    declared = {match.header for matches in KEY.locate(header, source.columns).values() for match in matches}
    matches = (_GROUP_COLUMN.fullmatch(name) for name in header if name not in declared)
    flags = {f"flag_{at}": match for at, match in enumerate(filter(None, matches))}
    layout = replace(KEY, fields=(*KEY.fields, *(Field(name, "flag", nullable=True) for name in flags)))
    columns = source.columns | {name: match[0] for name, match in flags.items()}
    table = read_table(folder, source.model_copy(update={"columns": columns}), layout)
    members = _members(table, {name: match[1] for name, match in flags.items()})
    return _species(table, members), members.filter(pl.col("group_code") != pl.col("species_code"))


def _members(table: SourceTable, flags: dict[str, str]) -> pl.DataFrame:
    # A spreadsheet turns a lone code into a number, and may write it as 110.0.
    listed = (
        pl.col("member_of")
        .str.extract_all(_WORD)
        .list.eval(pl.element().str.replace(r"^0*([0-9]+?)(\.0+)?$", "$1"))
    )
    parts = [table.frame.select("species_code", group_code=listed).explode("group_code").drop_nulls()]
    parts += [
        table.frame.filter(name).select("species_code", group_code=pl.lit(code))
        for name, code in flags.items()
    ]
    return pl.concat(parts).unique().select("group_code", "species_code").sort(pl.all())


def _species(table: SourceTable, members: pl.DataFrame) -> pl.DataFrame:
    role = pl.col("role").str.to_lowercase().str.replace_all(r"\s+", "_")
    complexes = pl.concat_str(
        pl.when(~role.is_in(_PLAIN_ROLES)).then(role), "complex", separator=" ", ignore_nulls=True
    )
    has_members = pl.col("species_code").is_in(members["group_code"].implode())
    table.require(
        ~(has_members & ~pl.col("is_group")),
        "species_code",
        "{value} has members, but `is_group` says that it is not a group",
        "Correct the flag, or the members' groups.",
    )
    rows = table.frame.select(
        "species_code",
        "name",
        "family",
        "abbreviation",
        "row",
        is_group=(has_members | pl.col("is_group") | (role == "group")).fill_null(False),
        complexes=complexes.str.to_lowercase()
        .str.extract_all(_WORD)
        .list.sort()
        .list.join(" ")
        .replace("", None),
    )
    species = one_row_each(replace(table, frame=rows), ["species_code"], "species").frame.drop("row")
    unlisted = (
        members.select(species_code="group_code", is_group=True)
        .unique()
        .join(species, "species_code", "anti")
    )
    return pl.concat([species, unlisted], how="diagonal")
