"""`onaga export`, the published database, and what a run leaves in Dagster."""

import io

import dagster as dg
import duckdb
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from onaga.orchestration.wiring.code_location import project_definitions
from onaga.resources.exports import write_csv, write_workbook
from tests.commands import exported, onaga
from tests.spine.projects import set_row

SNAPPER = "simulated.snapper.base"
KEY = ["territory", "stock", "scenario"]


def test_every_format_and_the_published_database_hold_the_same_rows(fitted, tmp_path):
    csv = exported(fitted, "trajectory").with_columns(pl.col("unit").fill_null(""))
    assert csv.columns == [*KEY, "year", "quantity", "unit", "estimate", "mean", "lower95", "upper95"]
    for name in ("t.parquet", "t.xlsx"):
        assert onaga(fitted, "export", "trajectory", "--output", tmp_path / name).status == 0
    assert_frame_equal(pl.read_parquet(tmp_path / "t.parquet"), csv)
    assert_frame_equal(
        pl.read_excel(tmp_path / "t.xlsx", infer_schema_length=None).drop("unit"), csv.drop("unit")
    )
    with duckdb.connect(fitted / "results/results.duckdb", read_only=True) as published:
        assert_frame_equal(published.sql("FROM trajectory").pl(), csv, check_row_order=False)


def test_draws_open_in_arviz_with_their_chains(fitted, tmp_path):
    import arviz

    long = exported(fitted, "posterior_draws", SNAPPER)
    assert long.columns == [*KEY, "chain", "draw", "parameter", "year", "value"]
    outcome = onaga(
        fitted, "export", "posterior_draws", SNAPPER, "--format", "netcdf", "--output", tmp_path / "d.nc"
    )
    assert outcome.status == 0, outcome.err
    posterior = arviz.from_netcdf(tmp_path / "d.nc").posterior
    assert posterior["K"].shape == (2, 1500)
    assert posterior["K"].values[1].tolist() == long.filter(parameter="K", chain=1)["value"].to_list()
    assert "Name one" in onaga(fitted, "export", "posterior_draws", "--format", "netcdf").err


def test_text_never_becomes_a_formula(tmp_path):
    frame = pl.DataFrame({"name": ["=1+1", "{=1+1}", "@cmd", "-1", "plain", None], "value": [-1.0] * 6})
    write_csv(frame, text := io.StringIO())
    assert [line.split(",")[0] for line in text.getvalue().splitlines()[1:]] == [
        "'=1+1",
        "{=1+1}",
        "'@cmd",
        "-1",
        "plain",
        "",
    ]
    write_workbook({"sheet": frame}, tmp_path / "book.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "book.xlsx")["sheet"]["A"][1:6]
    assert [(cell.data_type, cell.value) for cell in cells] == [("s", name) for name in frame["name"][:5]]


def test_a_command_line_run_is_a_dagster_run_with_its_figures(fitted):
    with dg.DagsterInstance.from_config(str(fitted / ".onaga/dagster")) as instance:
        (run,) = instance.get_runs(dg.RunsFilter(tags={"dagster/partition": SNAPPER}))
        found = instance.fetch_materializations(
            dg.AssetRecordsFilter(dg.AssetKey("parameters"), asset_partitions=[SNAPPER]), 1
        )
    assert (run.job_name, run.status) == ("fit_scenario", dg.DagsterRunStatus.SUCCESS)
    metadata = found.records[0].asset_materialization.metadata
    assert metadata["dagster/partition_row_count"].value == exported(fitted, "parameters", SNAPPER).height
    assert metadata["B/Bmsy"].value == pytest.approx(
        exported(fitted, "stock_status", SNAPPER)["biomass_ratio"].item(), rel=1e-3
    )
    assert "| parameter |" in metadata["preview"].value


def test_the_graph_leads_from_files_to_the_catch_limit(fitted):
    definitions = project_definitions(fitted)
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()
    upstream = {key.to_user_string() for key in graph.get_ancestor_asset_keys(dg.AssetKey("catch_limit"))}
    assert upstream >= {
        "territory_files",
        "stock_files",
        "expanded_catch",
        "annual_catch",
        "standardized_index",
        "posterior_draws",
    }
    assert all(node.description for node in graph.asset_nodes)


def test_materializing_in_the_ui_reuses_what_is_current_and_builds_stale_parents(fitted):
    job = project_definitions(fitted).resolve_job_def("fit_scenario")

    def reused():
        result = job.execute_in_process(
            partition_key=SNAPPER, run_config={"loggers": {"console": {"config": {"log_level": "ERROR"}}}}
        )
        events = [event.materialization for event in result.get_asset_materialization_events()]
        applying = (event for event in events if "note" not in event.metadata)
        return {event.asset_key.to_user_string(): event.metadata["reused"].value for event in applying}

    assert set(reused().values()) == {True}
    set_row(fitted / "data/snapper_catch.csv", 12, "2001,70,0.1")
    after = reused()
    assert (after["annual_catch"], after["posterior_draws"], after["catch_limit"]) == (False, False, False)
    assert onaga(fitted, "run", "*.base", "--dry-run", "--json").json["stale"] == []
