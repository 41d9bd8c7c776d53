"""How wide a figure is, and how large its text. It loads no plotting library."""

import re
from dataclasses import dataclass
from fractions import Fraction

from sim import units
from sim.errors import InputError

USUAL_WIDTH_IN = 6.0  # narrow enough that its text is still readable on a phone
USUAL_FONT_PT = 10.5
_POINTS = {"pt": Fraction(1), "mm": Fraction(720, 254), "cm": Fraction(7200, 254)}
_POINTS |= dict.fromkeys(("inch", "inches"), Fraction(72))
_WIDTH = units.Dimension("a width", "88 mm", _POINTS, ("mm", "cm", "in", "pt"), "pt")
_FONT = units.Dimension("a font size", "8 pt", {"": Fraction(1), **_POINTS}, ("pt",), "pt")
_NARROWEST_MM, _WIDEST_MM = 50, 400
_SMALLEST_PT, _LARGEST_PT = 5, 36
_COMFORTABLE_EMS, _FEWEST_EMS = 31, 24  # font sizes across the figure; 88 mm at 8 pt has 31


@dataclass(frozen=True)
class FigureSize:
    """A figure's height follows from its font, since it must hold so many lines of text."""

    width_in: float = USUAL_WIDTH_IN
    font_pt: float = USUAL_FONT_PT
    dots_per_in: int = 160

    @property
    def scale(self) -> float:
        """Of heights, lines and markers, against the usual."""
        return self.font_pt / USUAL_FONT_PT


USUAL = FigureSize()


def read_size(
    column_width: object = None,
    font_size: object = None,
    places: tuple[str, str] = ("column_width", "font_size"),
) -> FigureSize:
    """From text with units. `places` are the names to blame."""
    width_pt = 72 * USUAL_WIDTH_IN
    if column_width is not None:
        width_pt = _points(column_width, _WIDTH, places[0])
        if not _NARROWEST_MM <= round(width_pt / _POINTS["mm"], 6) <= _WIDEST_MM:
            mend = f"Use {_NARROWEST_MM} mm to {_WIDEST_MM} mm."
            raise InputError(f"{places[0]}: '{column_width}' is out of range. {mend}")
    font_pt = max(_SMALLEST_PT, min(USUAL_FONT_PT, int(2 * width_pt / _COMFORTABLE_EMS) / 2))
    if font_size is not None:
        font_pt = _points(font_size, _FONT, places[1])
        if not _SMALLEST_PT <= font_pt <= _LARGEST_PT:
            mend = f"Use {_SMALLEST_PT} pt to {_LARGEST_PT} pt."
            raise InputError(f"{places[1]}: '{font_size}' is out of range. {mend}")
    if width_pt < _FEWEST_EMS * font_pt:
        raise InputError(
            f"{places[1]}: {font_pt:g} pt leaves no room for the data in a figure "
            f"{width_pt / _POINTS['mm']:.0f} mm wide. Use at most "
            f"{int(2 * width_pt / _FEWEST_EMS) / 2:g} pt, or a larger {places[0]}."
        )
    # A figure with a stated width is meant for print.
    return FigureSize(width_pt / 72, font_pt, USUAL.dots_per_in if column_width is None else 600)


def _points(given: object, dimension: units.Dimension, place: str) -> float:
    # Elsewhere "in" means "per", as in "1 in 100 d".
    text = re.sub(r"(?i)(?<![a-z])in\s*$", "inch", str(given))
    try:
        return units.parse(text, dimension)
    except ValueError as error:
        raise InputError(f"{place}: {str(error).replace(text, str(given), 1)}") from None
