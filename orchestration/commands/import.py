"""`onaga import`."""

import json
from argparse import Namespace
from pathlib import Path

from ...resources.files import write_whole
from ...resources.ss3.folder import Ss3Model, read_folder
from ...schemas.doubts import listening
from ...schemas.errors import SettingsError
from ...schemas.fits import FitInputs
from ...schemas.keys import KEY_PART
from ...schemas.settings.age_structured import AgeStructuredSettings
from .init import write_project
from .terminal import say

_ONE_FIT = """
# One fit, with its standard errors, as Stock Synthesis makes it. Remove these lines for bootstraps of the
# catch, jitters and a profile, each of which refits the model many times.
uncertainty.bootstraps = 0
diagnostics = { jitters = 0, profile_points = 0 }

# For a catch limit:
# projection.years_ahead = 5
"""


def _inputs(model: Ss3Model) -> FitInputs:
    """They are made once here, so that a folder that cannot be fitted is not written."""
    from ...models.age_structured.inputs import Sources, fit_inputs

    return fit_inputs(Sources("t", {}, model.settings, model.frames), AgeStructuredSettings())


def _place(folder: Path, model: Ss3Model, project: Path, parts: list[str]) -> str:
    """The folder's path in the project. One that lies elsewhere is copied in, as far as it is read."""
    if folder.resolve().is_relative_to(project.resolve()) and folder.resolve() != project.resolve():
        return folder.resolve().relative_to(project.resolve()).as_posix()
    place = "/".join(["data", "ss3", *parts])
    if (project / place).exists():
        raise SettingsError(
            f"{place} is there already", "Import that folder, remove it, or choose another key."
        )
    for file in model.files:
        write_whole(project / place / file.name, file.read_bytes())
    return place


def main(options: Namespace) -> int:
    parts = options.key.split(".")
    if len(parts) != 2 or not all(map(KEY_PART.fullmatch, parts)):
        remedy = "Give TERRITORY.STOCK in lower-case letters, digits and _, as in hawaii.opakapaka."
        raise SettingsError(f"'{options.key}' is not the key of a stock", remedy)
    file = f"stocks/{'/'.join(parts)}.toml"
    if (options.project / file).exists():
        raise SettingsError("is there already", "Choose another key, or remove the file.", file=file)
    with listening() as heard:
        model = read_folder(options.folder)
    inputs = _inputs(model)
    if not (options.project / "onaga.toml").exists():
        write_project(options.project.resolve(), examples=False)
    place = _place(options.folder, model, options.project, parts)
    keys = f'model = "age-structured"\nunit = "t"\nss3 = {json.dumps(place, ensure_ascii=False)}\n'
    write_whole(options.project / file, (keys + _ONE_FIT).encode())

    years, fleets = (
        inputs.frames["catch"]["year"],
        len(inputs.settings.get("structure", {}).get("fleets", [None])),
    )
    print(
        f"Wrote {file}, for the model in {place}: {years[0]} to {years[-1]}, {fleets} fleet{'s' * (fleets > 1)}."
    )
    if model.not_carried_out:
        print("These options leave the fit as it is, and will not be carried out:")
        print(*(f"  - {option}" for option in model.not_carried_out), sep="\n")
    for problem, remedy in heard.doubts.items():
        print(f"warning: {problem} {remedy}")
    compared = " It compares the fit with Stock Synthesis's own results." * ("ss3_results" in inputs.frames)
    say(f"Next: `onaga run {options.key}`.{compared}")
    return 0
