"""A stock's Stock Synthesis folder, read and stored for its scenarios."""

from ...schemas.cells import to_cells
from ...schemas.errors import SettingsError
from ...schemas.fits import Results
from ...schemas.project import Project
from ...schemas.settings.age_structured import AgeStructuredSettings
from ...schemas.tables.age_structured import SS3_MODEL
from ..step import Context, Recipe, Step


def _recipe(project: Project, key: str) -> Recipe | None:
    settings = project.stock(key).settings
    if settings.ss3 is None:
        return None
    return Recipe({"ss3": settings.ss3, "model": settings.model}, files=(settings.ss3,))


def _build(context: Context) -> Results:
    from ...resources.ss3.folder import read_folder

    stock = context.project.stock(context.key)
    if stock.settings.model not in (None, AgeStructuredSettings.family):
        problem = f"a {stock.settings.model} model cannot use the Stock Synthesis folder that `ss3` names"
        raise SettingsError(problem, 'Set model = "age-structured", or remove `ss3`.', file=stock.file)
    folder = str(stock.settings.ss3)
    model = read_folder(context.project.folder / folder, folder)
    headline = {
        "years": model.frames["catch"]["year"].n_unique(),
        "index values": model.frames["index"].height,
        "samples": model.frames["samples"]["sample"].n_unique()
        if "samples" in model.frames
        else model.frames["lengths"]["period"].n_unique(),
    }
    return Results({SS3_MODEL.name: to_cells(model.settings, model.frames)}, headline=headline)


STEPS = (Step((SS3_MODEL,), "fit", _recipe, _build, cheap=True, reads_files=True),)
