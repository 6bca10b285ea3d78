"""What `rotable learn` and `rotable refresh` print."""

from rotable.base.wording import counted, number
from rotable.cli.terminal import say, table
from rotable.learning.learner import Learning
from rotable.refreshing.refresh import Refresh
from rotable.reporting.text.learning import SHOP_HEADINGS, basis, change_rows, finding, learning_figures, shop_rows

MOST_CHANGES = 30


def show_learning(learning: Learning) -> None:
    say(f"{finding(learning)}.", "bold")
    say(basis(learning))
    for figure in learning_figures(learning):
        say(f"{figure.label}: {figure.value} ({figure.note}).")
    changes = change_rows(learning.changes).drop(columns="Description")
    table(list(changes.columns), changes.to_numpy().tolist(), names=3, most=MOST_CHANGES)
    table(SHOP_HEADINGS, shop_rows(learning), names=3, most=MOST_CHANGES)


def show_refresh(result: Refresh) -> None:
    """Print the totals before and after, and the first changes."""
    say(f"The new data change {counted(len(result.changes), 'figure')}.", "bold")
    for label, figure in result.summary().items():
        say(f"{label}: {figure}.")
    changes = result.changes.drop(columns="description")
    rows = [
        [number(cell) if isinstance(cell, int | float) else cell or "" for cell in row] for row in changes.to_numpy()
    ]
    table(["Item", "Where", "Figure", "Before", "After"], rows, names=3, most=MOST_CHANGES)
