"""Writes the reference of the public API: ./run python docs/tools/api_page.py > docs/api.md"""

import dataclasses
import importlib
import inspect
import re
import textwrap

MODULES = ("", ".plugins", ".evaluation", ".baselines", ".games", ".humans")
INTRODUCTION = """\
# The Python API

<!-- Generated from the docstrings: ./run python docs/tools/api_page.py > docs/api.md -->

Use this page to look up a class or a function. Later releases keep everything on it working, and none of it
needs ROS. [The pilot](pilot.md), [Plug-ins](plugins.md), [Comparing methods](comparing.md) and
[Your own game](your-own-game.md) have examples.
"""


def signature(name, function):
    """Without the annotations, which would double its length."""
    found = inspect.signature(function)
    parameters = [
        each.replace(annotation=each.empty)
        for each in found.parameters.values()
        if each.name not in ("self", "cls")
    ]
    text = str(found.replace(parameters=parameters, return_annotation=found.empty))
    return name + re.sub(r"<(?:class '|function |built-in function )([\w.]+)[^>]*>", r"\1", text)


def block(heading, *parts):
    """A docstring keeps its own layout, so it is shown as it is written."""
    heading = textwrap.fill(heading, 110, subsequent_indent="        ")
    return "\n".join([heading, *(textwrap.indent(part, "    ") for part in parts if part)])


def own_docstring(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    return "" if text.startswith(f"{getattr(thing, '__name__', '')}(") else text  # one that Python made up


def fields(kind):
    """The lines that declare a record's fields, with their comments."""
    ours = [
        base for base in reversed(kind.__mro__) if dataclasses.is_dataclass(base) or hasattr(base, "_fields")
    ]
    lines = (line for base in ours for line in inspect.getsource(base).splitlines())
    return "\n".join(
        re.sub(r" = field\(.*\)(?=  #|$)", "", line[4:])
        for line in lines
        if re.match(r" {4}[a-z]\w*: ", line)
    )


def describe_class(name, kind):
    is_made_by_hand = not (
        fields(kind) or issubclass(kind, Exception) or getattr(kind, "_is_protocol", False)
    )
    blocks = [
        block(
            signature(name, kind) if is_made_by_hand else name,
            "\n\n".join(filter(None, [own_docstring(kind), fields(kind)])),
        )
    ]
    members = {
        key: value
        for base in reversed(kind.__mro__)
        for key, value in vars(base).items()
        if base.__module__.startswith("mclq")
    }
    for key, member in members.items():
        function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
        if inspect.isfunction(function) and (key == "__call__" or not key.startswith("_")):
            heading = (
                f"{name}.{key}" if isinstance(member, property) else signature(f"{name}.{key}", function)
            )
            blocks.append(block(heading, own_docstring(function)))
    return "\n\n".join(blocks)


def describe(name, thing):
    if inspect.isclass(thing):
        return describe_class(name, thing)
    if callable(thing):
        return block(signature(name, thing), own_docstring(thing))
    return f"{name} = {thing.round(6).tolist() if hasattr(thing, 'round') else thing!r}"


def page():
    parts = [INTRODUCTION]
    for module in (importlib.import_module(f"mclq_core{name}") for name in MODULES):
        parts.append(f"## {module.__name__}\n\n{inspect.getdoc(module)}\n")
        parts += [
            f"### {name}\n\n```text\n{describe(name, getattr(module, name))}\n```\n"
            for name in module.__all__
        ]
    return "\n".join(parts)


if __name__ == "__main__":
    print(page(), end="")
