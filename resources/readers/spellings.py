"""One name typed in several ways, which would otherwise pass for several indices, areas or vessels."""

import polars as pl


def folded(text: pl.Series) -> pl.Series:
    """Without what typing varies: letter case and width, the kind of apostrophe, spacing and a final period."""
    plain = text.str.replace_all("[‘’ʻʼ`´]", "'").str.normalize("NFKC").str.to_lowercase()
    return plain.str.replace_all(r"\s+", " ").str.strip_chars_end(". ")


def in_one_spelling(values: pl.Series, codes: pl.Series | None = None) -> pl.Series:
    """Each value in its commonest spelling. With `codes`, row i holds `values[codes[i]]`."""
    distinct = values.drop_nulls().unique()
    words = distinct.filter(distinct.str.contains(r"\p{L}"))
    rivals = words.filter(folded(words).is_duplicated())
    if rivals.is_empty():
        return values
    rows = values if codes is None else values.gather(codes)
    counts = rows.filter(rows.is_in(rivals.implode())).alias("text").value_counts(name="rows")
    usual = (
        counts.with_columns(name=folded(counts["text"]))
        .sort("rows", "text", descending=[True, False])
        .with_columns(usual=pl.col("text").first().over("name"))
    )
    return values.replace(usual["text"], usual["usual"])
