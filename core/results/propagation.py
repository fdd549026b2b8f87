"""TRANSITIONAL"""

from repolar.core.results.edits.propagation import Carried as Carried
from repolar.core.results.edits.propagation import plan_propagation as plan_propagation
