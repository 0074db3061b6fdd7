"""Real assessments, with the results that their authors got from Stock Synthesis. They are unpacked to be read."""

import gzip

import polars as pl

from onaga.models.age_structured.inputs import Sources, fit_inputs
from onaga.resources.ss3.folder import read_folder
from onaga.schemas.doubts import listening
from onaga.schemas.settings.age_structured import AgeStructuredSettings
from tests.age.toy import QUICK

QUICK_TO_FIT = ("stx-parrotfish-2025", "opakapaka-2021", "opakapaka-2024", "pr-yellowtail-snapper-2025")
SLOW_TO_FIT = ("vermilion-wa-2021", "black-rockfish-wa-2023", "swordfish-2023", "petrale-2023")


class Folder:
    def __init__(self, reference_data, name, scratch):
        self.source, self.path = reference_data / "outside/ss3" / name, scratch / name
        self.path.mkdir(exist_ok=True)
        for file in (each for each in self.source.iterdir() if each.is_file()):
            content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
            (self.path / file.name.removesuffix(".gz")).write_bytes(content)

    def read(self, from_par=None):
        with listening():
            return read_folder(self.path, from_par=from_par)

    def inputs(self, from_par=None):
        model = self.read(from_par)
        return fit_inputs(Sources("t", {}, model.settings, model.frames), AgeStructuredSettings(**QUICK))

    def table(self, name):
        """None if the authors kept no such output."""
        file = self.source / f"results/{name}.csv"
        return pl.read_csv(file, infer_schema_length=None) if file.exists() else None

    def values(self, name):
        table = self.table(name)
        return {} if table is None else dict(table.select(pl.nth(0), "value").rows())
