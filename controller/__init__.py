"""From a plan to OpenFlow rules, and the proof of what those rules do."""

from steadyroute.controller.channel import ControllerClient
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.verifier.report import Verification
from steadyroute.controller.verifier.sweep import verify

__all__ = ["ControllerClient", "Verification", "compile_plan", "verify"]
