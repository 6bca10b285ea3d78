"""The public names of `import rotable`."""

from engine.advice.advisor import Advice, advise
from engine.advice.sensitivity import sensitivity
from engine.analysis.evaluation import Evaluation, evaluate
from engine.analysis.methods import METHODS
from engine.cli import main
from engine.files.containers import load, save
from engine.network.changes import (
    AddServers,
    MergeShops,
    MoveItems,
    Scale,
    SetPriority,
    SetServerCost,
    SetServers,
    SetUtilisation,
    SplitShop,
)
from engine.network.errors import Fault, NetworkError
from engine.network.model import Network
from engine.network.scenario import Scenario
from engine.planning.buy_list import buy_list
from engine.planning.errors import OutOfReach
from engine.planning.goal import Goal
from engine.planning.optimiser import Plan, optimise
from engine.progress import Cancelled
from engine.reporting.report import report_html
from engine.reporting.workbook import plan_workbook
from engine.samples import SAMPLES, submarines
from engine.simulation.results import Simulation
from engine.simulation.simulate import simulate

__all__ = [
    "METHODS",
    "SAMPLES",
    "AddServers",
    "Advice",
    "Cancelled",
    "Evaluation",
    "Fault",
    "Goal",
    "MergeShops",
    "MoveItems",
    "Network",
    "NetworkError",
    "OutOfReach",
    "Plan",
    "Scale",
    "Scenario",
    "SetPriority",
    "SetServerCost",
    "SetServers",
    "SetUtilisation",
    "Simulation",
    "SplitShop",
    "advise",
    "buy_list",
    "evaluate",
    "load",
    "main",
    "optimise",
    "plan_workbook",
    "report_html",
    "save",
    "sensitivity",
    "simulate",
    "submarines",
]
