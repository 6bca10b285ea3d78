"""A Griffe extension that shows Rotable's own `cached_property` as an attribute, where Griffe would show a method."""

from typing import Any

from griffe import Attribute, Class, Extension, Function


class CachedProperties(Extension):
    def on_class_members(self, *, cls: Class, **_: Any) -> None:
        for name, member in list(cls.members.items()):
            if isinstance(member, Function) and any(str(each.value) == "cached_property" for each in member.decorators):
                attribute = Attribute(name, lineno=member.lineno, docstring=member.docstring, annotation=member.returns)
                attribute.labels.add("property")
                cls.set_member(name, attribute)
