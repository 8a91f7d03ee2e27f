"""The API reference, as one page for each task."""

import pkgutil

import mcbounds.bounds

TASKS = {
    "Partition functions and counting": "partition_function Ising MonomerDimer Colorings"
    " exact_log_partition torus_log_partition exact_samples plan_partition paired_product tpa"
    " DensityOfStates",
    "Factor graphs": "FactorGraph evidence_probability marginals",
    "Bayesian evidence and posteriors": "GLM LogConcave evidence bayes_factor posterior Posterior",
    "Your own model": "Model ExactModel check_model",
    "Means from independent samples or exact starts": "bounded_mean sequential_mean relative_mean"
    " plan_relative_mean exact_start_mean observable_mean",
    "Means along a finite chain": "FiniteChain chain_mean plan_chain_mean plan_spectral",
    "Means along a chain that contracts": "Contraction plan_contraction refute_contraction",
    "Means under a drift condition": "Drift plan_drift run_plan finite_drift refute_drift"
    " DriftVerdict",
    "Products of means": "Factor product_of_means plan_product",
    "Basic samplers": "inversion_samples importance_samples WeightedSamples rejection_samples"
    " AcceptedSamples metropolis_samples metropolis_chain",
    "Reading files": "read_graph read_chain read_uai",
    "Results, plans and errors": "Estimate PartitionEstimate Plan Cost AssumptionError BudgetError"
    " AssumptionWarning NotConvergedWarning FileWarning",
}
WRITING = ["mcbounds.proofs", "mcbounds.exercises", "mcbounds.plots"]


def titled(title: str, mark: str, parts: list[str]) -> str:
    return "\n".join([f"{title}\n{mark * len(title)}\n", *parts])


def entry(name: str) -> str:
    if isinstance(getattr(mcbounds, name), type):
        return f".. autoclass:: mcbounds.{name}\n   :members:\n"
    return f".. autofunction:: mcbounds.{name}\n"


def contents(names: list[str]) -> str:
    return "\n".join([".. toctree::\n   :maxdepth: 1\n", *(f"   {name}" for name in names), ""])


def pages() -> dict[str, str]:
    """By file name, without its suffix."""
    tasks = {
        "-".join(title.lower().replace(",", "").split()): titled(
            title, "=", [entry(name) for name in names.split()]
        )
        for title, names in TASKS.items()
    }
    bounds = [x.name for x in pkgutil.iter_modules(mcbounds.bounds.__path__, "mcbounds.bounds.")]
    modules = {
        x: titled(x, "=", [f".. automodule:: {x}\n   :members:\n"]) for x in WRITING + bounds
    }
    return {
        "package": titled("API by task", "=", [contents([*tasks, *WRITING])]),
        "bounds": titled("API of the theorems", "=", [contents(bounds)]),
        **tasks,
        **modules,
    }
