"""Named colours, each with a shade for light and for dark backgrounds.

The hues follow Okabe and Ito's palette, which stays distinct under colour blindness.
"""

import re

SHADES = {
    "blue": ("#0072b2", "#4fb0ee"),
    "orange": ("#e08f00", "#f5b13d"),
    "green": ("#009e73", "#2fcb9f"),
    "purple": ("#c2629a", "#e39ac4"),
    "red": ("#d5480a", "#ff7a45"),
    "sky": ("#56b4e9", "#b5e2fb"),
    "brown": ("#7d5a2e", "#c4a178"),
    "indigo": ("#4b3a9c", "#a396ee"),
    "grey": ("#858b93", "#8f959d"),
    "ink": ("#22262b", "#e9ebee"),
    "grid": ("#e7e9ec", "#2e3135"),
    "paper": ("#ffffff", "#111111"),
}

PALETTE = ("blue", "orange", "green", "purple", "red", "sky", "brown", "indigo")
"""The colours that successive layers take, in order."""


def checked(color: str) -> str:
    """The colour itself, if it is one of our names or a "#rrggbb" code."""
    if color in SHADES or re.fullmatch(r"#[0-9a-fA-F]{6}", color):
        return color
    raise ValueError(f"Unknown colour {color!r}: use '#rrggbb' or one of {', '.join(SHADES)}.")


def shade(color: str, dark: bool = False) -> str:
    """The colour's code on a light or dark background."""
    return SHADES[color][dark] if color in SHADES else color


def css(color: str) -> str:
    """The colour as a style sheet value that follows the page's theme."""
    return f"var(--lv-{color})" if color in SHADES else color


def css_variables(dark: bool) -> str:
    """The declarations that `css` refers to."""
    return "".join(f"--lv-{name}:{shade(name, dark)};" for name in SHADES)
