"""Carrying out a buy list, independently of the code that makes it."""


def taken(network, step):
    """Give the network with its stock after one row of a buy list."""
    stock = network.stock.copy()
    item = network.items.index(step["item"])
    if step["action"] != "Buy":
        stock[network.locations.index(step["from"]), item] -= step["quantity"]
    if step["action"] != "Release":
        stock[network.locations.index(step["to"]), item] += step["quantity"]
    return network.with_stock(stock)
