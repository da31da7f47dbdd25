"""The mathematics: routing policies, protection schemes, and the plan that holds their result."""

from steadyroute.policies.circuits.options import CircuitOptions
from steadyroute.policies.circuits.reconfiguration import Reconfiguration, reconfigure
from steadyroute.policies.model.evaluator import WorstCase
from steadyroute.policies.model.solution import Figures
from steadyroute.policies.plan.file import load_plan, save_plan
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.plan.planner import make_plan
from steadyroute.policies.plan.scoring import evaluate

__all__ = [
    "CircuitOptions",
    "Figures",
    "Plan",
    "PlanOptions",
    "Reconfiguration",
    "WorstCase",
    "evaluate",
    "load_plan",
    "make_plan",
    "reconfigure",
    "save_plan",
]
