"""What `rotable habit` prints."""

from rotable.analysis.service import SERVICES
from rotable.base.wording import money
from rotable.cli.terminal import say, table
from rotable.reporting.text.service import habit_detail, habit_finding
from rotable.studies.habit import Habit


def show_habit(habit: Habit) -> None:
    """Print the stock that is set part by part beside the optimised stock."""
    say(f"{habit_finding(habit)}.", "bold")
    say(habit_detail(habit))
    rows = [
        (name, money(each.investment, each.network.currency), *(s.shown(each.delivered.by(s)) for s in SERVICES))
        for name, each in (("Each part by itself", habit.usual), ("Optimised", habit.optimised))
        if each is not None
    ]
    table(("Stock", "Investment", *(service.label for service in SERVICES)), rows, names=1)
