"""The public names of `import rotable`."""

from rotable.advice.advisor import Advice, advise
from rotable.advice.sensitivity import Sensitivity, sensitivity
from rotable.advice.server_worth import server_worth
from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.methods import METHODS
from rotable.base.progress import Cancelled
from rotable.cli.commands import main
from rotable.files.containers import load, save
from rotable.formats.notes import Caution
from rotable.importing.memory import dismiss, is_older, open_warnings
from rotable.importing.starter import start_network
from rotable.learning.learner import Learning, learn
from rotable.learning.missing_days import add_missing_days
from rotable.lookahead.confidence import to_be_sure
from rotable.lookahead.outlook import outlook
from rotable.lookahead.results import Outlook
from rotable.network.changes import (
    AddServers,
    DelaySupply,
    During,
    MergeShops,
    MoveItems,
    Scale,
    SetFleet,
    SetHours,
    SetMinAvailability,
    SetMinFillRate,
    SetOverflow,
    SetOvertime,
    SetPool,
    SetPriority,
    SetServerCost,
    SetServers,
    SetStock,
    SetSystemsNeeded,
    SetUtilisation,
    SplitShop,
    Together,
)
from rotable.network.errors import Fault, NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.buy_list import buy_list
from rotable.planning.errors import OutOfReach
from rotable.planning.explanation import explain
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan, optimise
from rotable.refreshing.refresh import Refresh, refresh
from rotable.reporting.documents.report import report_html
from rotable.reporting.documents.workbook import plan_workbook
from rotable.samples import SAMPLES, submarines
from rotable.simulation.results import Simulation
from rotable.simulation.simulate import simulate
from rotable.studies.habit import Habit, habit

__all__ = [
    "METHODS",
    "SAMPLES",
    "AddServers",
    "Advice",
    "Cancelled",
    "Caution",
    "DelaySupply",
    "During",
    "Evaluation",
    "Fault",
    "Goal",
    "Habit",
    "Learning",
    "MergeShops",
    "MoveItems",
    "Network",
    "NetworkError",
    "OutOfReach",
    "Outlook",
    "Plan",
    "Refresh",
    "Scale",
    "Scenario",
    "Sensitivity",
    "SetFleet",
    "SetHours",
    "SetMinAvailability",
    "SetMinFillRate",
    "SetOverflow",
    "SetOvertime",
    "SetPool",
    "SetPriority",
    "SetServerCost",
    "SetServers",
    "SetStock",
    "SetSystemsNeeded",
    "SetUtilisation",
    "Simulation",
    "SplitShop",
    "Together",
    "add_missing_days",
    "advise",
    "buy_list",
    "dismiss",
    "evaluate",
    "explain",
    "habit",
    "is_older",
    "learn",
    "load",
    "main",
    "open_warnings",
    "optimise",
    "outlook",
    "plan_workbook",
    "refresh",
    "report_html",
    "save",
    "sensitivity",
    "server_worth",
    "simulate",
    "start_network",
    "submarines",
    "to_be_sure",
]
