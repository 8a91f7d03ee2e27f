"""Monte Carlo with guarantees.

You name the precision and the confidence. The answer holds at the sample size that was really
run, and says what it rests on.
"""

from mcbounds._errors import (
    AssumptionError,
    AssumptionWarning,
    BudgetError,
    FileWarning,
    NotConvergedWarning,
)
from mcbounds._plans import Plan
from mcbounds._results import Cost, Estimate, PartitionEstimate
from mcbounds._version import __version__ as __version__
from mcbounds.estimators._bounded_mean import bounded_mean, sequential_mean
from mcbounds.estimators._chain_mean import chain_mean, plan_chain_mean
from mcbounds.estimators._chain_plans import plan_spectral
from mcbounds.estimators._check_model import check_model
from mcbounds.estimators._direct_sampling import (
    AcceptedSamples,
    WeightedSamples,
    importance_samples,
    inversion_samples,
    rejection_samples,
)
from mcbounds.estimators._drift_plans import plan_drift
from mcbounds.estimators._exact import exact_log_partition, exact_samples
from mcbounds.estimators._exact_starts import exact_start_mean, observable_mean
from mcbounds.estimators._metropolis import metropolis_samples
from mcbounds.estimators._paired_product import paired_product
from mcbounds.estimators._partition import partition_function, plan_partition
from mcbounds.estimators._product_plans import plan_product
from mcbounds.estimators._products import product_of_means
from mcbounds.estimators._refute_drift import DriftVerdict, refute_drift
from mcbounds.estimators._relative_mean import plan_relative_mean, relative_mean
from mcbounds.estimators._run_plan import run_plan
from mcbounds.estimators._tpa import tpa
from mcbounds.files._read_chain import read_chain
from mcbounds.files._read_graph import read_graph
from mcbounds.models._colorings import Colorings
from mcbounds.models._density_of_states import DensityOfStates
from mcbounds.models._drift import Drift
from mcbounds.models._factors import Factor
from mcbounds.models._finite_chain import FiniteChain
from mcbounds.models._finite_drift import finite_drift
from mcbounds.models._ising import Ising
from mcbounds.models._metropolis_chain import metropolis_chain
from mcbounds.models._monomer_dimer import MonomerDimer
from mcbounds.models._torus import torus_log_partition
from mcbounds.models._user_model import ExactModel, Model

__all__ = [
    "AcceptedSamples",
    "AssumptionError",
    "AssumptionWarning",
    "BudgetError",
    "Colorings",
    "Cost",
    "DensityOfStates",
    "Drift",
    "DriftVerdict",
    "Estimate",
    "ExactModel",
    "Factor",
    "FileWarning",
    "FiniteChain",
    "Ising",
    "Model",
    "MonomerDimer",
    "NotConvergedWarning",
    "PartitionEstimate",
    "Plan",
    "WeightedSamples",
    "bounded_mean",
    "chain_mean",
    "check_model",
    "exact_log_partition",
    "exact_samples",
    "exact_start_mean",
    "finite_drift",
    "importance_samples",
    "inversion_samples",
    "metropolis_chain",
    "metropolis_samples",
    "observable_mean",
    "paired_product",
    "partition_function",
    "plan_chain_mean",
    "plan_drift",
    "plan_partition",
    "plan_product",
    "plan_relative_mean",
    "plan_spectral",
    "product_of_means",
    "read_chain",
    "read_graph",
    "refute_drift",
    "rejection_samples",
    "relative_mean",
    "run_plan",
    "sequential_mean",
    "torus_log_partition",
    "tpa",
]
