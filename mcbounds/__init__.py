"""Monte Carlo with guarantees.

You name the precision and the confidence. The answer holds at the sample size that was really
run, and says what it rests on.
"""

from mcbounds._errors import AssumptionError, BudgetError, NotConvergedWarning
from mcbounds._plans import Plan
from mcbounds._results import Cost, Estimate, PartitionEstimate
from mcbounds.estimators._exact import exact_log_partition, exact_samples
from mcbounds.estimators._partition import partition_function
from mcbounds.models._ising import Ising
from mcbounds.models._torus import torus_log_partition

__version__ = "0.1.0"

__all__ = [
    "AssumptionError",
    "BudgetError",
    "Cost",
    "Estimate",
    "Ising",
    "NotConvergedWarning",
    "PartitionEstimate",
    "Plan",
    "exact_log_partition",
    "exact_samples",
    "partition_function",
    "torus_log_partition",
]
