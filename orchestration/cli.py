"""The `onaga` command. Each command's module is imported only when it is called."""

import argparse
import contextlib
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from ..schemas.errors import OnagaError, SettingsError

SELECTOR_HELP = "a key such as guam.bmus.base, its leading whole parts, or a glob; by default, everything"


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="onaga", description="Fishery data to stock status and catch limits.")
    top.add_argument("--version", action="version", version=f"onaga {version('onaga')}")
    top.add_argument(
        "--project", type=Path, default=Path(), metavar="DIR", help="by default, the current folder"
    )
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        own.add_argument(
            "--project", type=Path, default=argparse.SUPPRESS, metavar="DIR", help="the project's folder"
        )
        return own

    demo = command("demo", "write the examples, fit their base scenarios and print stock status")
    demo.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="by default, onaga-demo")

    init = command("init", "start a project; no file is ever overwritten")
    init.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="by default, the current folder")
    init.add_argument(
        "--examples", action="store_true", help="add the published assessments and a simulated territory"
    )

    importing = command(
        "import", "make a stock of a Stock Synthesis folder, and say what will not be carried out"
    )
    importing.add_argument("folder", type=Path, metavar="FOLDER", help="the folder that holds starter.ss")
    importing.add_argument(
        "--as", dest="key", required=True, metavar="KEY", help="the new stock, as TERRITORY.STOCK"
    )

    check = command("check", "validate the settings and input files, without fitting")
    check.add_argument("selectors", nargs="*", metavar="SELECTOR", help=SELECTOR_HELP)

    run = command("run", "build what is stale")
    run.add_argument("selectors", nargs="*", metavar="SELECTOR", help=SELECTOR_HELP)
    run.add_argument("--dry-run", action="store_true", help="say what is stale and why, and build nothing")
    run.add_argument("--force", action="store_true", help="build the selection even if it is current")
    run.add_argument(
        "--strict", action="store_true", help="exit with 1 if a fit fails its checks or a file is suspect"
    )
    run.add_argument("--json", action="store_true", help='print {"fitted": [...], "failed": [...]}')

    accept = command(
        "accept", "take the present data files as right, though they differ from the last accepted"
    )
    accept.add_argument("selectors", nargs="*", metavar="SELECTOR", help=SELECTOR_HELP)

    status = command("status", "print each stock's status, risks, catch limit and checks")
    status.add_argument("selectors", nargs="*", metavar="SELECTOR", help=SELECTOR_HELP)
    status.add_argument("--json", action="store_true", help="print one object a stock")

    export = command("export", "write a table, or with no table the council's workbook")
    export.add_argument("table", nargs="?", metavar="TABLE", help="an asset's name, such as parameters")
    export.add_argument("selectors", nargs="*", metavar="SELECTOR", help=SELECTOR_HELP)
    export.add_argument(
        "--format",
        choices=("csv", "parquet", "xlsx", "excel", "netcdf"),
        help="by default, as the output's name ends",
    )
    export.add_argument(
        "--output", "-o", type=Path, metavar="FILE", help="by default, CSV goes to standard output"
    )

    diff = command("diff", "say what changed between two fits, and how much each change moved the advice")
    for side in ("before", "after"):
        diff.add_argument(
            side,
            metavar="A" if side == "before" else "B",
            help="a stock, a scenario, or STOCK@NAME for an earlier fit",
        )
    diff.add_argument("--json", action="store_true", help="print the differences and the steps as JSON")
    diff.add_argument(
        "--output", "-o", type=Path, metavar="FILE", help="also write a page with the waterfall"
    )

    history = command("history", "list a stock's earlier base fits, or name one")
    history.add_argument("stock", metavar="STOCK", help="a stock, or STOCK@NUMBER for one of its fits")
    history.add_argument("--name", help="give this name to that fit, or else to the latest")

    alerts = command("alerts", "list the alerts")
    alerts.add_argument("selectors", nargs="*", metavar="SELECTOR", help=SELECTOR_HELP)
    alerts.add_argument("--json", action="store_true", help="print one object an alert")
    alerts.add_argument(
        "--test", action="store_true", help="send a trial alert by each channel, and list none"
    )

    ui = command("ui", "start the Dagster UI and its daemon, on this machine only")
    ui.add_argument("--port", type=int, default=3000, help="by default, 3000")
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        options = parser().parse_args(arguments)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 2
    try:
        return import_module(f".commands.{options.command}", __package__).main(options)
    except OnagaError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, SettingsError) else 1


def program() -> None:
    """The installed command: `main`, and what only a process of its own may do."""
    # Idle BLAS threads spin, and the matrices here are too small to gain from them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make millions of lasting objects, which the default collector would search again and again.
    gc.set_threshold(500_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(encoding="utf-8", errors="replace")  # pyright: ignore[reportAttributeAccessIssue]
    try:
        status = main()
        sys.stdout.flush()
    except BrokenPipeError:  # as under `onaga export ... | head`
        os._exit(0)
    except KeyboardInterrupt:
        print("Stopped. What was finished is stored.", file=sys.stderr, flush=True)
        os._exit(130)  # A compiled fit cannot be interrupted, and an ordinary exit would wait for its thread.
    gc.freeze()
    sys.exit(status)
