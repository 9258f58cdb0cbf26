"""Takes people's ids out of free text."""

import re
from collections.abc import Iterable

WITHHELD = "withheld"


def without_words(text: str, words: Iterable[str]) -> str:
    """Each of the words is replaced wherever it stands as a whole word."""
    named = sorted({word for word in words if word in text}, key=lambda word: (-len(word), word))
    whole_word = rf"(?<![^\W_])(?:{'|'.join(map(re.escape, named))})(?![^\W_])"
    return re.sub(whole_word, WITHHELD, text) if named else text
