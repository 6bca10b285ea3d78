"""What `rotable learn` prints."""

from rotable.cli.terminal import say, table
from rotable.learning.learner import Learning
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
