"""The codes that a stock's species stand for."""

from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

import polars as pl

from ...schemas.codes import plain_name
from ...schemas.errors import DataError


def codes_by_name(key: pl.DataFrame) -> dict[str, list[str]]:
    """The codes under each plain name and abbreviation of the species key. One species may have two."""
    codes = defaultdict(list)
    for code, *names in key.sort("species_code").select("species_code", "name", "abbreviation").iter_rows():
        for name in {plain_name(name) for name in names if name}:
            codes[name].append(code)
    return dict(codes)


def with_codes_for_names(rows: pl.DataFrame, key: pl.DataFrame) -> pl.DataFrame:
    """Where `species_code` holds a name or abbreviation of the key, it takes that species' code."""
    named = codes_by_name(key)
    written = set(rows["species_code"].unique()) - set(key["species_code"])
    codes = {name: named[plain_name(name)][0] for name in written if plain_name(name) in named}
    return rows.with_columns(pl.col("species_code").replace(codes))


def species_codes(species: Iterable[str], key: pl.DataFrame, recorded: Iterable[str] = ()) -> tuple[str, ...]:
    """Each of `species` is a code, a name or a complex of the key, or else a code among those `recorded`."""
    groups = set(key.filter("is_group")["species_code"])
    known = set(key["species_code"]) | set(recorded.unique() if isinstance(recorded, pl.Series) else recorded)
    named = codes_by_name(key)
    for code, complexes in key.drop_nulls("complexes").select("species_code", "complexes").iter_rows():
        for name in complexes.split():
            named.setdefault(plain_name(name), []).append(code)
    found: set[str] = set()
    for name in species:
        codes = {*named.get(plain_name(name), ()), *([name] if name in known else ())}
        if not codes:
            near = get_close_matches(plain_name(name), [*named, *filter(None, known)], 1)
            hint = (
                f"Did you mean '{near[0]}'?"
                if near
                else "Use a code, or a name or complex of the species key."
            )
            raise DataError(f"The species '{name}' is in neither the species key nor the catch", hint)
        if codes <= groups:
            remedy = "List its species in the stock's `species`: they get their share of the group."
            raise DataError(f"'{name}' is a group in the species key, not a species", remedy)
        found |= codes - groups
    return tuple(sorted(found))
