"""Numbers as text, rounded no further than their meaning allows."""


def ratio_texts(ratio: float, lower: float, upper: float) -> list[str]:
    """To three digits, or to as many as keep the interval's ends apart, and on their side of 1."""
    for digits in range(3, 10):
        texts = [significant(value, digits) for value in (ratio, lower, upper)]
        exact = {1.0, lower, upper}
        if len({float(significant(value, digits)) for value in exact}) == len(exact):
            break
    return texts


def significant(value: float, digits: int = 3) -> str:
    """To so many significant digits, with any trailing zeros kept."""
    return f"{value:#.{digits}g}".rstrip(".")
