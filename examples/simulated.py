"""The territory `simulated`: its settings, and raw survey files drawn from a seed with a known truth."""

from ..models.simulate.delivery import Delivery
from ..models.simulate.fisher_reports import simulate_fisher_reports
from ..models.simulate.guam import simulate_guam
from ..models.simulate.purchases import simulate_purchases
from ..models.simulate.samoa import simulate_samoa
from ..models.simulate.settings import Simulation
from ..models.simulate.species import species_key
from ..models.simulate.truth import simulate_truth
from .folders import files_in


def simulated_files(seed: int = 1, delivered_to: int | None = None) -> dict[str, bytes]:
    """By path in the project. Withholding the years after `delivered_to` leaves every earlier row as it is."""
    return settings_files() | data_files(Simulation(seed=seed, delivered_to=delivered_to))


def settings_files() -> dict[str, bytes]:
    return files_in("simulation")


def data_files(simulation: Simulation) -> dict[str, bytes]:
    truth = simulate_truth(simulation)
    folders = {
        "": Delivery({"species_key": species_key()}),
        "boat/": simulate_guam(simulation, truth),
        "deep/": simulate_samoa(simulation, truth),
        "market/": simulate_purchases(simulation, truth),
        "fishers/": simulate_fisher_reports(simulation, truth),
        "truth/": Delivery(truth.tables()),
    }
    files = {
        folder + name: content
        for folder, delivery in folders.items()
        for name, content in delivery.files().items()
    }
    files["shore/shore_expansion.csv"] = files.pop("deep/shore_expansion.csv")
    return {f"data/simulated/{path}": content for path, content in files.items()}
