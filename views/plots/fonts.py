"""Fonts for users' names in scripts that matplotlib's own font lacks, such as Chinese."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from ...models.errors import warn

_CODE_POINT = re.compile(r"‹[0-9A-F]{4,6}›")


def drawable(text: str) -> str:
    """Return a text with the code point of each character that no installed font has, in place of a box."""
    if text.isascii():
        return text
    return "".join(f"‹{ord(one):04X}›" if _family_with(one) is None else one for one in text)


def use_fonts(figure: Any) -> None:
    """Give each text of a figure the fonts that it needs, and warn once if some character has none."""
    from matplotlib.text import Text

    for ax in figure.axes:
        ax.get_xticklabels(), ax.get_yticklabels()  # these fill in the labels' texts
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    for text in texts:
        if families := {_family_with(one) for one in text.get_text()} - {None, "", *text.get_fontfamily()}:
            text.set_fontfamily([*text.get_fontfamily(), *sorted(map(str, families))])
    if any(_CODE_POINT.search(text.get_text()) for text in texts) and not hasattr(figure, "lacks_font"):
        figure.lacks_font = True
        warn(
            "No installed font has all the characters of the names, so the picture shows those by their code "
            "points. Install one that does, such as Noto Sans CJK."
        )


@cache
def _family_with(character: str) -> str | None:
    """The family of an installed font that has a character, "" if the usual font has it, or else `None`."""
    from matplotlib import font_manager

    usual = font_manager.findfont(font_manager.FontProperties())
    if character.isascii() or font_manager.get_font(usual).get_char_index(ord(character)):
        return ""
    return next((name for name, characters in _installed() if ord(character) in characters), None)


@cache
def _installed() -> list[tuple[str, frozenset[int]]]:
    """Each family of upright fonts, with its characters. matplotlib's list of them may be out of date."""
    from matplotlib import font_manager

    manager, families = font_manager.fontManager, {}
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):  # such as a font of pictures, which cannot be scaled
            manager.addfont(path)
    for font in sorted(manager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        is_plain = font.style == "normal" and font.weight in (400, "normal", 500)
        if is_plain and font.name not in families and not font.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):
                families[font.name] = frozenset(font_manager.get_font(font.fname).get_charmap())
    return list(families.items())
