"""The reports' share of the demo's CPU time: `python -m benchmarks.reports`.

The demo is run with and without compiled models to hand. Its reports are then deleted and it is run again,
which redraws them and does nothing else. That run's start-up is counted against the reports too.
"""

import shutil
import tempfile
from pathlib import Path

from .measure import ONAGA, cold_environment, cost_of, show


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        environment = cold_environment() | {"JAX_COMPILATION_CACHE_DIR": str(folder / "compiled")}
        cold, warm = (cost_of([ONAGA, "demo", name], folder, environment) for name in ("cold", "warm"))
        reports = folder / "warm" / "results" / "reports"
        shutil.rmtree(reports)
        redrawn = cost_of([ONAGA, "demo", "warm"], folder, environment)
        pages = [page.stat().st_size for page in reports.glob("*.*.html")]
        show("reports", len(pages))
        show("figures", len(list(reports.glob("*/*.svg"))))
        show("largest page (MB)", max(pages) / 1e6)
    show("redrawing every report (CPU s)", redrawn.cpu_s)
    for name, demo in (("compiling its models", cold), ("with its models compiled", warm)):
        show(f"the demo, {name} (CPU s)", demo.cpu_s)
        show("  the reports' share of it", redrawn.cpu_s / demo.cpu_s, at_most=1 / 3)


if __name__ == "__main__":
    main()
