"""Tells what a row or a column of a poll holds, from its heading."""

import re
from collections.abc import Sequence

from udiscp_gym.readers.answers import fold, words

_NAME = words(
    "name|names|full name|your name|first name|last name|surname|display name|participant|participants|"
    "participant name|person|people|who|attendee|attendees|member|student|agent|voter|nom|noms|prénom|"
    "personne|vorname|nachname|teilnehmer|teilnehmende|nombre|nombres|apellido|apellidos|persona|"
    "participante|participantes"
)
_TIME = words(
    "day|date|time|times|slot|slots|time slot|timeslot|when|hour|month|week|weekday|start|end|from|to|option|"
    "jour|heure|horaire|créneau|début|fin|tag|datum|zeit|uhrzeit|termin|von|bis|"
    "día|fecha|hora|horario|desde|hasta"
)
_FROM_OR_TO = words("de|du|à|au|a|al|del")  # too short to trust: a person or a slot may be called A
_COMMENT = words(
    "comment|comments|note|notes|remark|remarks|commentaire|commentaires|remarque|remarques|kommentar|"
    "kommentare|bemerkung|bemerkungen|anmerkung|anmerkungen|comentario|comentarios|notas|observaciones"
)
_DETAIL = _COMMENT | words(
    "email|e-mail|mail|email address|e-mail address|courriel|adresse e-mail|adresse électronique|"
    "e-mail-adresse|"
    "correo|correo electrónico|dirección de correo electrónico|phone|telephone|téléphone|telefon|teléfono|"
    "responded on|timestamp|horodateur|zeitstempel|marca temporal|time zone|timezone|id|#|no.|nr|nr.|n°|index"
)
_TOTAL = words(
    "total|totals|grand total|subtotal|count|sum|votes|tally|totaux|total général|nombre|somme|summe|gesamt|"
    "gesamtergebnis|insgesamt|anzahl|suma|totales|recuento|cantidad|antall|antal|aantal|totaal|totale"
)

_WEEKDAYS = (
    "(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tues?|wed|thu|thurs|fri|sat|"
    "lundi|mardi|mercredi|jeudi|vendredi|samedi|dimanche|"
    "(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|lunes|martes|miercoles|jueves|viernes|sabado"
)
_MONTH = "(?:jan|ene|fe[bv]|mar|a[pbv]r|ma[yi]|jun|jul|jui|aug|aou|ago|sep|o[ck]t|nov|de[cz]|dic)[a-z]*"
_LOOKS_LIKE_TIME = re.compile(
    rf"\d[:h]\d\d|\d ?(?:am|pm|h|uhr)\b|\d/\d|\d\.\d\d?\.|\b\d\d\.\d\d\b"
    rf"|\b\d{{4}} \d\d? \d|\b\d\d? \d\d? \d\d|\b(?:{_WEEKDAYS})\b"
    rf"|\d\.? (?:de )?{_MONTH}|\b{_MONTH}\.? \d|^(?:slot|option|day|week|creneau|termin) ?\d"
)
_LOOKS_LIKE_PROSE = re.compile(r"^#|^//|^\*|^\W+$|:( |$)|://| \d{4}\b|[.!?]$(?<=\w{4}.)|( \S+){6}")


def is_name_heading(text: str) -> bool:
    return _word(text) in _NAME


def is_time_heading(text: str) -> bool:
    return _word(text) in _TIME


def is_from_or_to(text: str) -> bool:
    return _word(text) in _FROM_OR_TO


def is_comment_heading(text: str) -> bool:
    return _word(text) in _COMMENT


def is_detail_heading(text: str) -> bool:
    return _word(text) in _DETAIL


def is_total_heading(text: str) -> bool:
    word = _word(text)
    return word in _TOTAL or word.startswith(("total ", "number of "))


def is_corner(text: str) -> bool:
    """Whether a header row could start with this cell, which no person's row could."""
    parts = re.split(r"[/\\]", text[:100])  # as in "Name / Date"
    return (
        not text
        or all(_word(part) in _NAME or _word(part) in _TIME for part in parts)
        or is_detail_heading(text)
    )


def looks_like_time(text: str) -> bool:
    return bool(_LOOKS_LIKE_TIME.search(fold(text)))


def starts_with_time(text: str) -> bool:
    """Tells a slot's label from a remark that only mentions a date."""
    return looks_like_time(text) and (text[0].isdigit() or bool(_LOOKS_LIKE_TIME.match(fold(text))))


def mostly_times(labels: Sequence[str]) -> bool:
    given = [label for label in labels if label]
    return 2 * sum(map(looks_like_time, given)) > len(given)


def looks_like_prose(text: str) -> bool:
    """A sentence, a link or a date stamp, rather than a name."""
    return bool(_LOOKS_LIKE_PROSE.search(text[:200]))


def _word(text: str) -> str:
    return fold(text).rstrip(" :*")
