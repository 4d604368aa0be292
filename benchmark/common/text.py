"""From a user's bytes to text, and patterns to search it with."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding: as marked, or UTF-16 by its zeros, or UTF-8, or Windows-1252."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:1000]
    if encoding or marked:
        guesses = [str(encoding or marked)]
    elif head.count(0) > len(head) / 3:
        guesses = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        guesses = ["utf-8", "cp1252"]
    for guess in guesses:
        try:
            text = content.decode(guess)
        except UnicodeDecodeError as error:
            if (
                len(guesses) > 1
                and guess == "utf-8"
                and not content.decode(guess, "ignore").isascii()
            ):
                line = content.count(b"\n", 0, error.start) + 1
                raise ValueError(
                    f"it is partly UTF-8, but not at line {line}. Save it as UTF-8."
                ) from None
            continue
        if "\0" not in text:
            return text.removeprefix("\ufeff"), guess
    raise ValueError(f"it is not text in {' or '.join(guesses)}. Save it as UTF-8.")


def grouped(pattern: str) -> str:
    """For `match` and `fullmatch`: pandas before 2.3.3 ties only one alternative to each end."""
    return f"(?i:{pattern[4:]})" if pattern.startswith("(?i)") else f"(?:{pattern})"
