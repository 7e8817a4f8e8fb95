"""The words and marks with which people answer a poll."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path

from udiscp_gym.base.errors import InputError, check_choice
from udiscp_gym.base.places import quote


class Answer(IntEnum):
    BLANK = 0
    NO = 1
    MAYBE = 2
    YES = 3


_MEANINGS = {"yes": Answer.YES, "maybe": Answer.MAYBE, "no": Answer.NO, "blank": Answer.BLANK}
_LONGEST_WORD = 100
_SPELLED_DIGIT = re.compile(r"([0-9])(?:[.,]0+)?(?:e[+ ]?0+)?")  # 1.0 and 1E+00, as number formats give


def fold(text: str) -> str:
    """The form in which words are compared: no case, accents, emoji selectors or odd spacing."""
    text = text[:_LONGEST_WORD].casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cf"))
    spaced = " ".join(text.replace("-", " ").replace("_", " ").split())
    return spaced if spaced and text[0] != "-" else text.strip()  # a lone dash is a word, and -1 is not 1


_TABLES = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
WORDS = {kind: frozenset(map(fold, "|".join(table.values()).split("|"))) for kind, table in _TABLES.items()}
CROSSES = frozenset(_TABLES["no"]["crosses"].split("|"))


def look_up(text: str, vocabulary: Mapping[str, Answer]) -> Answer | None:
    word = fold(text)
    if word not in vocabulary:
        digit = _SPELLED_DIGIT.fullmatch(word)
        word = digit[1] if digit else word.rstrip(".!") or word
    return vocabulary.get(word)


def known_answers(option: str | None) -> dict[str, Answer]:
    return {word: answer for kind, answer in _MEANINGS.items() for word in WORDS[kind]} | parse_answers(
        option
    )


def parse_answers(option: str | None) -> dict[str, Answer]:
    """The words that the `answers` option adds or redefines."""
    extra = {}
    for entry in option.split(",") if option else ():
        word, _, meaning = entry.rpartition("=")
        if not fold(word):
            raise InputError(f"answers must look like 'tak=yes,nie=no', not {quote(entry)}")
        extra[fold(word)] = _MEANINGS[check_choice("meaning of an answer", fold(meaning), _MEANINGS)]
    return extra
