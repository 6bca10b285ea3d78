"""`help()` explains every public function, class and change, with each of its parameters."""

import dataclasses
import inspect
import re

import pytest

from rotable import api

PUBLIC = {name: value for name in api.__all__ if callable(value := getattr(api, name))}
_SECTION = re.compile(r"^(?:Parameters|Other Parameters|Attributes)\n-+\n(.*?)(?=^[^\n]+\n-{3,}$|\Z)", re.M | re.S)
_ENTRY = re.compile(r"^([\w*\\, ]+?)(?: *:.*)?\n +\S", re.M)


def documented(value):
    """Return the names that a NumPy-style docstring lists and describes. A class also has those of its bases."""
    owners = value.__mro__ if inspect.isclass(value) else [value]
    sections = [text for owner in owners for text in _SECTION.findall(inspect.cleandoc(owner.__doc__ or ""))]
    return {name for text in sections for entry in _ENTRY.findall(text) for name in re.findall(r"\w+", entry)}


def parameters(value):
    """Return the names of the public parameters. A class that takes only those of a built-in type has none.

    A field that a dataclass keeps out of its `repr` is working state, such as a result's model, and is not public.
    """
    try:
        names = inspect.signature(value).parameters
    except ValueError:
        return set()
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    hidden = {field.name for field in fields if not field.repr}
    return {name for name in names if not name.startswith("_")} - hidden


def public_members():
    """Return the public methods and properties of the public classes, by their qualified names."""
    members = {}
    for kind in filter(inspect.isclass, PUBLIC.values()):
        for name, member in inspect.getmembers(kind):
            is_ours = inspect.isroutine(member) and str(getattr(member, "__module__", "")).startswith("rotable")
            if not name.startswith("_") and (is_ours or isinstance(member, property)):
                members[f"{kind.__name__}.{name}"] = member
    return members


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_that_describes_each_parameter(name):
    value = PUBLIC[name]
    assert value.__doc__
    assert not value.__doc__.startswith(f"{name}("), "This is the docstring that dataclasses make up."
    assert parameters(value) - documented(value) == set()


def test_public_methods_and_properties_have_docstrings():
    assert [name for name, member in public_members().items() if not inspect.getdoc(member)] == []


def test_a_parameter_that_is_only_mentioned_does_not_count():
    def example(first, second, third, fourth):
        """Mention `fourth`.

        Parameters
        ----------
        first, second : int
            Described, unlike fourth.
        third : int

        Returns
        -------
        fourth : int
            Not a parameter.
        """

    assert parameters(example) - documented(example) == {"third", "fourth"}
