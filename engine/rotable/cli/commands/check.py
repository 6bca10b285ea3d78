"""`rotable check`."""

from rotable.cli.loading import Reading, Source, reads_network
from rotable.cli.options import AsJson
from rotable.cli.output import print_json


@reads_network
def check(reading: Reading, network: Source, as_json: AsJson = False) -> None:
    """List every fault and warning in a network, and give its totals."""
    from rotable.cli.summaries.check import check_data, show_check
    from rotable.cli.terminal import warn
    from rotable.formats.notes import Caution
    from rotable.network.capacity import nearly_full_warning, require_capacity

    notes: list[str] = []
    loaded = reading.load(network, notes)
    require_capacity(loaded)
    if warning := nearly_full_warning(loaded):
        notes.append(Caution(warning))
        warn(f"Warning: {warning}")
    if as_json:
        print_json(check_data(loaded, notes))
    else:
        show_check(loaded, notes)
