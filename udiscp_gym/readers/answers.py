"""The words and marks with which people answer a poll."""

import re
import unicodedata
from collections.abc import Mapping
from enum import IntEnum

from udiscp_gym.base.errors import InputError, check_choice
from udiscp_gym.base.places import quote


class Answer(IntEnum):
    BLANK = 0
    NO = 1
    MAYBE = 2
    YES = 3


CROSSES = frozenset("✗✘✕✖❌❎×☒")

_SPELLINGS = {
    Answer.YES: "yes|y|ok|okay|true|t|1|x|[x]|+|available|free|approved|"
    "oui|vrai|disponible|dispo|libre|ja|j|wahr|verfügbar|frei|sí|verdadero|✓|✔|✅|☑|🗸|√|👍",
    Answer.MAYBE: "maybe|m|if need be|ifneedbe|if needed|if necessary|(ok)|(yes)|(x)|under reserve|tentative|"
    "perhaps|si nécessaire|si besoin|peut-être|sous réserve|(oui)|unter vorbehalt|vielleicht|wenn nötig|"
    "falls nötig|falls erforderlich|notfalls|(ja)|quizá|quizás|tal vez|si es necesario|si fuera necesario|"
    "en caso de ser necesario|(sí)|❔|❓|(✓)|(✔)",
    Answer.NO: "no|n|false|f|0|-|–|—|[ ]|unavailable|not available|busy|disapproved|"
    "not approved|non|faux|indisponible|occupé|nein|falsch|nicht verfügbar|falso|no disponible|ocupado|"
    "☐|👎|🚫|" + "|".join(CROSSES),
    Answer.BLANK: "|unknown|no answer|pending|n/a|na|nan|<na>|null|inconnu|unbekannt|desconocido",
}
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
    return (
        spaced if spaced and not text.startswith("-") else text.strip()
    )  # a lone dash is a word, -1 is not 1


def words(spellings: str) -> frozenset[str]:
    return frozenset(map(fold, spellings.split("|")))


BUILT_IN_ANSWERS = {word: answer for answer, spellings in _SPELLINGS.items() for word in words(spellings)}


def look_up(text: str, vocabulary: Mapping[str, Answer]) -> Answer | None:
    word = fold(text)
    if word not in vocabulary:
        digit = _SPELLED_DIGIT.fullmatch(word)
        word = digit[1] if digit else word.rstrip(".!") or word
    return vocabulary.get(word)


def parse_answers(option: str | None) -> dict[str, Answer]:
    """The words that the `answers` option adds or redefines."""
    extra = {}
    for entry in option.split(",") if option else ():
        word, _, meaning = entry.rpartition("=")
        if not fold(word):
            raise InputError(f"answers must look like 'tak=yes,nie=no', not {quote(entry)}")
        extra[fold(word)] = _MEANINGS[check_choice("meaning of an answer", fold(meaning), _MEANINGS)]
    return extra
