"""What `rotable advise` prints."""

from rotable.advice.advisor import Advice
from rotable.base.wording import listed, money
from rotable.cli.summaries.figures import show_figures
from rotable.cli.terminal import say, table
from rotable.reporting.text.advice import advice_answer, step_saving


def show_advice(advice: Advice) -> None:
    """Print the steps with their savings, the advised plan, and any shops whose cost is missing."""
    finding, detail, _ = advice_answer(advice)
    say(f"{finding}.", "bold")
    say(detail)
    steps = [(f"{step.order}. {step.in_full}", step_saving(step, advice)) for step in advice.steps]
    table(("Step, in order", "Saves"), steps, names=1, most=len(steps))
    for note in advice.notes:
        say(f"\n{note}")
    say()
    show_figures(advice)
    if advice.missing_costs:
        uncosted = f"The servers of {listed(advice.missing_costs)} count as free, and get no advice."
        fix = "Give a server_cost in the shops table, which `rotable convert` makes of a parts list."
        say(f"\n{uncosted} {fix}", "bold")
        worth = advice.break_even[["shop", "location", "break_even_cost", "is_rough"]].to_numpy()
        rows = [
            (shop, at, f"{'about ' if is_rough else ''}{money(cost, advice.network.currency)} a year")
            for shop, at, cost, is_rough in worth
        ]
        table(("Shop", "Where", "One more server pays under"), rows, names=2)
