"""Monte Carlo with guarantees.

You name the precision and the confidence. The answer holds at the sample size that was really
run, and says what it rests on.
"""

from mcbounds.bayes._density import LogConcave
from mcbounds.bayes._draws import Posterior
from mcbounds.bayes._evidence import bayes_factor, evidence
from mcbounds.bayes._glm import GLM
from mcbounds.bayes._posterior import posterior
from mcbounds.chains._run_plan import run_plan
from mcbounds.chains.contraction._constants import Contraction
from mcbounds.chains.contraction._plans import plan_contraction
from mcbounds.chains.contraction._refute import refute_contraction
from mcbounds.chains.drift._condition import Drift
from mcbounds.chains.drift._finite import finite_drift
from mcbounds.chains.drift._plans import plan_drift
from mcbounds.chains.drift._refute import refute_drift
from mcbounds.chains.finite._chain import FiniteChain
from mcbounds.chains.finite._mean import chain_mean, plan_chain_mean
from mcbounds.chains.finite._plans import plan_spectral
from mcbounds.chains.metropolis._matrix import metropolis_chain
from mcbounds.chains.metropolis._samples import metropolis_samples
from mcbounds.chains.products._factors import Factor
from mcbounds.chains.products._means import product_of_means
from mcbounds.chains.products._plans import plan_product
from mcbounds.core._errors import (
    AssumptionError,
    AssumptionWarning,
    BudgetError,
    FileWarning,
    NotConvergedWarning,
)
from mcbounds.core._former_names import register_former_modules as _register_former_modules
from mcbounds.core._plans import Plan
from mcbounds.core._results import Cost, Estimate, PartitionEstimate
from mcbounds.core._verdicts import DriftVerdict
from mcbounds.core._version import __version__ as __version__
from mcbounds.files._read_chain import read_chain
from mcbounds.files._read_graph import read_graph
from mcbounds.files._read_uai import read_uai
from mcbounds.models._density_of_states import DensityOfStates
from mcbounds.models._exact_samples import exact_samples
from mcbounds.models._observables import observable_mean
from mcbounds.models.colorings._model import Colorings
from mcbounds.models.factor_graphs._model import FactorGraph
from mcbounds.models.factor_graphs._probabilities import evidence_probability, marginals
from mcbounds.models.ising._model import Ising
from mcbounds.models.ising._torus import torus_log_partition
from mcbounds.models.matchings._model import MonomerDimer
from mcbounds.partition._check_model import check_model
from mcbounds.partition._exact import exact_log_partition
from mcbounds.partition._methods import partition_function, plan_partition
from mcbounds.partition._paired_product import paired_product
from mcbounds.partition._tpa import tpa
from mcbounds.partition._user_model import ExactModel, Model
from mcbounds.sampling._bounded_mean import bounded_mean, sequential_mean
from mcbounds.sampling._direct_sampling import (
    AcceptedSamples,
    WeightedSamples,
    importance_samples,
    inversion_samples,
    rejection_samples,
)
from mcbounds.sampling._exact_starts import exact_start_mean
from mcbounds.sampling._relative_mean import plan_relative_mean, relative_mean

__all__ = [
    "GLM",
    "AcceptedSamples",
    "AssumptionError",
    "AssumptionWarning",
    "BudgetError",
    "Colorings",
    "Contraction",
    "Cost",
    "DensityOfStates",
    "Drift",
    "DriftVerdict",
    "Estimate",
    "ExactModel",
    "Factor",
    "FactorGraph",
    "FileWarning",
    "FiniteChain",
    "Ising",
    "LogConcave",
    "Model",
    "MonomerDimer",
    "NotConvergedWarning",
    "PartitionEstimate",
    "Plan",
    "Posterior",
    "WeightedSamples",
    "bayes_factor",
    "bounded_mean",
    "chain_mean",
    "check_model",
    "evidence",
    "evidence_probability",
    "exact_log_partition",
    "exact_samples",
    "exact_start_mean",
    "finite_drift",
    "importance_samples",
    "inversion_samples",
    "marginals",
    "metropolis_chain",
    "metropolis_samples",
    "observable_mean",
    "paired_product",
    "partition_function",
    "plan_chain_mean",
    "plan_contraction",
    "plan_drift",
    "plan_partition",
    "plan_product",
    "plan_relative_mean",
    "plan_spectral",
    "posterior",
    "product_of_means",
    "read_chain",
    "read_graph",
    "read_uai",
    "refute_contraction",
    "refute_drift",
    "rejection_samples",
    "relative_mean",
    "run_plan",
    "sequential_mean",
    "torus_log_partition",
    "tpa",
]


_register_former_modules()
