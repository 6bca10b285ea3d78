"""What `rotable advise` prints."""

from rotable.advice.advisor import Advice
from rotable.base.wording import listed, money
from rotable.cli.summaries.figures import show_figures
from rotable.cli.terminal import say, table
from rotable.reporting.text.advice import advice_answer, change_lines


def show_advice(advice: Advice) -> None:
    finding, detail, _ = advice_answer(advice)
    say(f"{finding}.", "bold")
    say(detail)
    table(
        ("Change", "Saves"), [(words, saving) for saving, words in change_lines(advice, in_full=True)], names=1, most=40
    )
    say()
    show_figures(advice)
    if advice.missing_costs:
        say(f"\nGive a server_cost for {listed(advice.missing_costs)} to get advice on their servers.", "bold")
        worth = advice.break_even[["shop", "location", "break_even_cost"]].to_numpy()
        rows = [(shop, where, f"{money(cost, advice.network.currency)} a year") for shop, where, cost in worth]
        table(("Shop", "Where", "One more server pays under"), rows, names=2)
