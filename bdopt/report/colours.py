"""Colours that stay apart under the common kinds of colour blindness."""

STRONG = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
"""M. Okabe and K. Ito's palette."""
NO_KIT = "#333333"


def tint(colour: str, strength: float) -> str:
    """The colour mixed with white."""
    channels = (round(255 - strength * (255 - part)) for part in bytes.fromhex(colour[1:]))
    return "#" + bytes(channels).hex()


def luminance(colour: str) -> float:
    """As WCAG defines it for contrast."""
    red, green, blue = (
        part / 3294.6 if part <= 10 else ((part / 255 + 0.055) / 1.055) ** 2.4
        for part in bytes.fromhex(colour[1:])
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def ink_on(colour: str) -> str:
    """Black or white, whichever has the greater contrast: at least 4.5 to 1."""
    return "#000000" if luminance(colour) > 0.179 else "#ffffff"
