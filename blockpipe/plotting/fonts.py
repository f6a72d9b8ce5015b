"""Fonts for users' text, which may be in any script."""

import unicodedata
from dataclasses import dataclass

OWN_FONT = "DejaVu Sans"  # comes with Matplotlib, and holds Latin, Greek, Cyrillic, Hebrew and Arabic
_CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH", "BOPOMOFO")
MOST_SHOWN = 8  # missing characters in a message


@dataclass(frozen=True)
class Fonts:
    """The installed families that together draw some text, and the characters that none of them holds."""

    families: list[str]
    missing: str

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence that names the font to install, if one is needed."""
        if not self.missing:
            return ()
        wanted = " and ".join(dict.fromkeys(map(_font_with, self.missing)))
        shown = " ".join(self.missing[:MOST_SHOWN]) + " and more" * (len(self.missing) > MOST_SHOWN)
        return (f"No font here draws {shown}; pictures and prints will show boxes until you install {wanted}.",)


def fonts_for(text: str) -> Fonts:
    """Our own font, then as many of the machine's as the text needs."""
    missing = [letter for letter in dict.fromkeys(text) if not letter.isascii() and letter.isprintable()]
    families = [OWN_FONT]
    if not missing:
        return Fonts(families, "")
    from matplotlib import font_manager
    from matplotlib.ft2font import FT2Font

    listed = {font.fname for font in font_manager.fontManager.ttflist}
    installed = sorted(font_manager.findSystemFonts(), key=lambda path: ("Regular" not in path, path))
    for path in [str(font_manager.findfont(OWN_FONT)), *installed]:
        try:
            font = FT2Font(path)
            lacking = [letter for letter in missing if not font.get_char_index(ord(letter))]
            if font.scalable and len(lacking) < len(missing):
                if path not in listed:  # installed since Matplotlib made its list
                    font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing = lacking
        except (OSError, RuntimeError, NotImplementedError):  # a damaged font, or one of bitmaps
            continue
        if not missing:
            break
    return Fonts(list(dict.fromkeys(families)), "".join(missing))


def _font_with(letter: str) -> str:
    """The Noto family that holds a character. Most are named for the first word of its name in Unicode."""
    script = unicodedata.name(letter, "?").replace("-", " ").split()[0]
    if script in _CJK:
        return "Noto Sans CJK"
    return f"Noto Sans {script.title()}" if unicodedata.category(letter)[0] in "LM" else "Noto Sans Symbols"
