"""The best routing for known matrices: a multi-commodity flow."""

from steadyroute.policies.routing.optimal.polyhedral.program import FlowProgram
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.matrices import Matrices


def multicommodity_program(network: Network, traffic: Matrices) -> tuple[FlowProgram, float]:
    """Build the program, and the factor that turns its objective into a utilisation."""
    program = FlowProgram(network, traffic)
    return program, program.unit
