"""The responses' distributions and links, as functions of the linear predictor eta."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, gammaln, logit


class Distribution(ABC):
    name: str

    @abstractmethod
    def link(self, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def mean(self, eta: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        """At unit dispersion; infinite where eta is impossible."""

    @abstractmethod
    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and second derivatives of half the deviance, by row."""

    @abstractmethod
    def weights(self, eta: np.ndarray) -> np.ndarray:
        """The expected second derivative."""

    @abstractmethod
    def log_likelihood(self, response: np.ndarray, deviance: float) -> float:
        """With the dispersion at deviance / n, as R has it."""

    @abstractmethod
    def pearson(self, response: np.ndarray, eta: np.ndarray) -> np.ndarray: ...


class Binomial(Distribution):
    name = "binomial"

    def link(self, mean: np.ndarray) -> np.ndarray:
        return logit(np.clip(mean, 1e-12, 1 - 1e-12))

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return expit(eta)

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        return 2 * float((np.log1p(np.exp(-np.abs(eta))) + np.maximum(eta, 0) - response * eta).sum())

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        p = expit(eta)
        return p - response, np.maximum(p * (1 - p), 1e-15)

    def weights(self, eta: np.ndarray) -> np.ndarray:
        return np.maximum(expit(eta) * expit(-eta), 1e-15)

    def log_likelihood(self, response: np.ndarray, deviance: float) -> float:
        return -deviance / 2

    def pearson(self, response: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return (response - expit(eta)) / np.sqrt(self.weights(eta))


class Normal(Distribution):
    """For the logarithm of a positive catch rate."""

    name = "lognormal"

    def link(self, mean: np.ndarray) -> np.ndarray:
        return mean

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return eta

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        return float(np.square(response - eta).sum())

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return eta - response, np.ones_like(eta)

    def weights(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def log_likelihood(self, response: np.ndarray, deviance: float) -> float:
        return -len(response) / 2 * (1 + float(np.log(2 * np.pi * deviance / len(response))))

    def pearson(self, response: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return response - eta


class Gamma(Distribution):
    @abstractmethod
    def weight_slopes(self, eta: np.ndarray) -> np.ndarray:
        """The derivative of `weights`."""

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            ratio = response / self.mean(eta)
            total = 2 * float((ratio - 1 - np.log(ratio)).sum())
        return total if np.isfinite(total) else np.inf

    def log_likelihood(self, response: np.ndarray, deviance: float) -> float:
        n = len(response)
        shape = n / deviance
        return float(n * (shape * np.log(shape) - gammaln(shape) - shape - 0.5) - np.log(response).sum())

    def pearson(self, response: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return response / self.mean(eta) - 1


class InverseGamma(Gamma):
    """A gamma response with the inverse link."""

    name = "gamma, inverse link"

    def link(self, mean: np.ndarray) -> np.ndarray:
        return 1 / mean

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return 1 / eta

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = 1 / eta
        return response - mean, mean * mean

    def weights(self, eta: np.ndarray) -> np.ndarray:
        return 1 / (eta * eta)

    def weight_slopes(self, eta: np.ndarray) -> np.ndarray:
        return -2 / (eta * eta * eta)


class LogGamma(Gamma):
    name = "gamma, log link"

    def link(self, mean: np.ndarray) -> np.ndarray:
        return np.log(mean)

    def mean(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ratio = response * np.exp(-eta)
        return 1 - ratio, ratio

    def weights(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def weight_slopes(self, eta: np.ndarray) -> np.ndarray:
        return np.zeros_like(eta)
