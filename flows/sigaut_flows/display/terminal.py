"""Text from outside, made safe to show."""


def printable(text: str) -> str:
    """Spell out control and direction characters, with which a sensor's name could command a terminal."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)
