"""Nothing that a caller does to a result reaches a cache."""

import inspect

import numpy as np
import pandas as pd
import pytest

import rotable
from rotable.base.lazy import cached_array, cached_property


def spoil(table):
    numbers = table.select_dtypes("float").columns
    table.loc[:, numbers] = -1.0
    table["mine"] = 1
    del table[table.columns[0]]


@pytest.mark.parametrize("name", ["sites", "shops", "points", "curve"])
def test_changing_a_table_changes_neither_its_plan_nor_the_next(name):
    network = rotable.load("submarines")
    plan = rotable.optimise(network)
    before = getattr(plan, name).copy()
    spoil(getattr(plan, name))
    pd.testing.assert_frame_equal(getattr(plan, name), before)
    pd.testing.assert_frame_equal(getattr(rotable.optimise(network), name), before)


@pytest.mark.filterwarnings("ignore")  # pandas 3 says that this assignment has no effect
def test_scaling_a_column_in_place_leaves_the_plan_as_it_was():
    network = rotable.load("five-bases")
    rotable.optimise(network).sites["availability"] *= 100
    assert rotable.optimise(network).sites["availability"].max() <= 1


def test_changing_a_buy_list_does_not_change_the_next():
    plan = rotable.optimise(rotable.load("submarines"))
    before = rotable.buy_list(plan).copy()
    spoil(rotable.buy_list(plan))
    pd.testing.assert_frame_equal(rotable.buy_list(plan), before)


def test_no_array_of_a_network_or_a_plan_can_be_written_to():
    plan = rotable.optimise(rotable.load("submarines"))
    for result in (plan, plan.network, plan.today):
        values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        assert arrays
        assert [name for name, array in arrays.items() if array.flags.writeable] == []
    assert not any(row.flags.writeable for row in plan.by_site)


def test_no_public_class_hands_out_its_own_cached_table_or_array():
    shared = []
    for public in (getattr(rotable, name) for name in rotable.__all__):
        for name, attribute in inspect.getmembers(public) if inspect.isclass(public) else ():
            if isinstance(attribute, cached_property) and not isinstance(attribute, cached_array):
                kind = str(attribute.func.__annotations__.get("return"))
                if not name.startswith("_") and ("DataFrame" in kind or "ndarray" in kind):
                    shared.append(f"{public.__name__}.{name}")
    assert shared == []
