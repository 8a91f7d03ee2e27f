"""Where things were in release 0.1.0, which wrote those places into pickles and checkpoints."""

import sys
from types import ModuleType

__all__ = ["former_module", "register_former_modules"]

# The modules of the public names, and of the classes that their objects hold.
_WAS = {
    "core._errors": "_errors",
    "core._plans": "_plans",
    "core._results": "_results",
    "core._verdicts": "estimators._refute_drift",
    "sampling._bounded_mean": "estimators._bounded_mean",
    "sampling._direct_sampling": "estimators._direct_sampling",
    "sampling._exact_starts": "estimators._exact_starts",
    "sampling._relative_mean": "estimators._relative_mean",
    "chains._run_plan": "estimators._run_plan",
    "chains.drift._condition": "models._drift",
    "chains.drift._finite": "models._finite_drift",
    "chains.drift._plans": "estimators._drift_plans",
    "chains.drift._refute": "estimators._refute_drift",
    "chains.finite._chain": "models._finite_chain",
    "chains.finite._kernels": "samplers._finite_chain",
    "chains.finite._mean": "estimators._chain_mean",
    "chains.finite._plans": "estimators._chain_plans",
    "chains.metropolis._matrix": "models._metropolis_chain",
    "chains.metropolis._samples": "estimators._metropolis",
    "chains.products._factors": "models._factors",
    "chains.products._means": "estimators._products",
    "chains.products._plans": "estimators._product_plans",
    "partition._check_model": "estimators._check_model",
    "partition._exact": "estimators._exact",
    "partition._methods": "estimators._partition",
    "partition._paired_product": "estimators._paired_product",
    "partition._tpa": "estimators._tpa",
    "partition._user_model": "models._user_model",
    "models._adjacency": "samplers._adjacency",
    "models._exact_samples": "estimators._exact",
    "models._observables": "estimators._exact_starts",
    "models.colorings._model": "models._colorings",
    "models.ising._model": "models._ising",
    "models.ising._spins": "samplers._spins",
    "models.ising._torus": "models._torus",
    "models.matchings._model": "models._monomer_dimer",
}
# Those that define results.
_PICKLED = ("core._plans", "core._results", "core._verdicts", "sampling._direct_sampling")


def former_module(module: str) -> str:
    was = _WAS.get(module.removeprefix("mcbounds."))
    return f"mcbounds.{was}" if was and module.startswith("mcbounds.") else module


def register_former_modules() -> None:
    """Let pickled results open. Call it once the package is imported."""
    sys.modules["mcbounds.estimators"] = ModuleType("mcbounds.estimators")
    for name in _PICKLED:
        sys.modules[f"mcbounds.{_WAS[name]}"] = sys.modules[f"mcbounds.{name}"]
