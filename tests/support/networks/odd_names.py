import json

from rotable.files.containers import load
from rotable.network.tables import to_data

ODD_NAMES = ["=1+1", "{=1+1}", "<b>x</b>", "![a](b)", "<r>x</r>", "</script><i>{{ 7*7 }}", "http://localhost/", "00123"]


def metro_named(name):
    """The metro, with this name on the network, its bottleneck, a depot and an item that is bought."""
    text = json.dumps(to_data(load("metro")))
    for old in ("Metro fleet", "Traction test bench", "Riverside depot", "Brake calliper"):
        text = text.replace(json.dumps(old), json.dumps(name))
    return load(json.loads(text))
