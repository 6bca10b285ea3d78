"""Networks at the edges of what the format allows."""

NAMES = ["<b>x</b>", "![a](b)", "%{x} & 00123", "=1+1"]


def one_site(**changed):
    return {
        "name": "Odd",
        "locations": [{"location": "Site", "systems": 5}],
        "items": [
            {"item": "A", "price": 100, "failures_per_year": 4},
            {"item": "B", "price": 7, "failures_per_year": 9},
        ],
        "shops": [{"shop": "Bench", "servers": 2}],
        "repairs": [{"item": item, "shop": "Bench", "repair_share": 1, "repair_days": 8} for item in "AB"],
    } | changed


ODD = {
    "one location": one_site(),
    "no shops": one_site(shops=[], repairs=[{"item": "A", "repair_share": 1, "repair_days": 8}]),
    "unlimited shop": one_site(shops=[{"shop": "Bench"}]),
    "idle shop": one_site(repairs=[{"item": "A", "repair_share": 1, "repair_days": 8}]),
    "nearly full shop": one_site(shops=[{"shop": "Bench", "servers": 1, "utilisation": 0.999}]),
    "huge shop": one_site(shops=[{"shop": "Bench", "servers": 5000, "utilisation": 0.5}]),
    "free items": one_site(items=[{"item": item, "price": 0, "failures_per_year": 4} for item in "AB"]),
    "no downtime": one_site(shops=[], repairs=[{"item": item, "repair_share": 1, "repair_days": 0} for item in "AB"]),
    "no stock needed": one_site(items=[{"item": item, "price": 5, "failures_per_year": 1e-6} for item in "AB"]),
    "stock already ample": one_site(stock=[{"item": item, "stock": 500, "min_stock": 500} for item in "AB"]),
    "hostile names": {
        "name": NAMES[0],
        "currency": "<i>",
        "locations": [{"location": NAMES[1]}, {"location": NAMES[0], "supplier": NAMES[1], "systems": 5}],
        "items": [{"item": name, "price": 10, "failures_per_year": 5} for name in NAMES],
        "structure": [{"assembly": NAMES[0], "part": NAMES[2], "cause_share": 0.5}],
        "shops": [{"shop": NAMES[0], "servers": 2}],
        "repairs": [{"item": name, "shop": NAMES[0], "repair_share": 0.9, "repair_days": 6} for name in NAMES],
    },
}
