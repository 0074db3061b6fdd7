"""A project that holds the simulated stock, as CSV files and as a Stock Synthesis folder."""

from tests.age import toy
from tests.commands import write_project

QUICK = "uncertainty = { bootstraps = 0 }\ndiagnostics = { jitters = 0, profile_points = 0 }\n"


def project(folder, stocks, ss3=toy.FILES, lengths=toy.FRAMES[2]):
    catch, index, _ = toy.FRAMES
    data = {
        "data/catch.csv": catch.rename({"catch": "catch_t"}).write_csv(),
        "data/index.csv": index.write_csv(),
        "data/lengths.csv": lengths.write_csv(),
    } | {f"data/ss3/{name}": text for name, text in ss3.items()}
    return write_project(
        folder, data | {f"stocks/simulated/{name}.toml": text for name, text in stocks.items()}
    )
