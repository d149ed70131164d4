"""What the figures of a study and the pictures of a user's result share."""

# Okabe and Ito's colours, which people with colour blindness can tell apart.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PINK = "#CC79A7"
SKY = "#56B4E9"


def literal(text: str) -> str:
    """A user's text, which Matplotlib would read as mathematics between two dollar signs."""
    return text.replace("$", r"\$")
