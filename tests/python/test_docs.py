"""The Python examples of the manual, and of the releases' manuals. Those of a page run one after the other, and
`# prints:` says what a line shows."""

import importlib.util
import re
from pathlib import Path

import pytest

import spdwg

ROOT = Path(__file__).resolve().parents[2]
PAGES = {}  # by their examples, so that what a release has in common with today runs once
for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("tests/releases/*/manual/*.md"))]:
    if examples := re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        PAGES.setdefault(tuple(examples), page)
NOT_IN_DEBIAN = ("fipy", "fplanck", "pyddm", "pyvista")  # scripts/check-python runs the examples that need these


def agrees(shown, promised):
    """Each number of the page must be right to its last digit, or within the error bar after it."""
    number = r"-?\d+\.?\d*(?:e[+-]?\d+)?"
    found = [float(text) for text in re.findall(number, re.sub(rf" ± {number}", "", shown))]
    wanted = re.findall(rf"({number})(?: ± ({number}))?", promised)
    return len(found) == len(wanted) and all(
        abs(value - float(text)) <= (2 * float(bar) if bar else 10.0**-len(text.partition(".")[2]))
        for value, (text, bar) in zip(found, wanted))


@pytest.mark.parametrize("examples, page", PAGES.items(), ids=[str(page.relative_to(ROOT)) for page in PAGES.values()])
def test_the_examples_run_and_print_what_they_say(examples, page, capsys):
    Path("examples").symlink_to((page.parents[1] if page.parent.name == "manual" else ROOT) / "examples")
    names = {}
    for code in examples:
        if any(name in code and importlib.util.find_spec(name) is None for name in NOT_IN_DEBIAN):
            continue
        exec(compile(code, page.name, "exec"), names)
        shown, promised = capsys.readouterr().out.splitlines(), re.findall(r"# prints: (.*)", code)
        if promised:
            assert len(shown) == len(promised) and all(map(agrees, shown, promised)), (shown, promised)


def test_all_that_is_public_has_a_docstring():
    for public in (getattr(spdwg, name) for name in spdwg.__all__):
        members = [member for name, member in vars(public).items() if not name.startswith("_")
                   and (callable(member) or isinstance(member, property))]
        assert all(thing.__doc__ for thing in [public, *members]), public
