"""The colours of frames and of the replay page. Blue against orange is safe for colour-blind readers."""

INK, MUTED, FAINT, PAPER = "#1c2530", "#566270", "#dfe3e8", "#ffffff"
LOSS, LOSS_PAST_REWARD = "#e69f00", "#882255"
ABSENT, BOOKED, LIE, BELIEF = "#a3adb8", "#00654b", "#b0177f", "#b4bff0"

# Pale while hidden and strong once revealed, so a grey print tells them apart too.
CELLS = {
    "hidden-available": "#d9ebf7",
    "hidden-unavailable": "#fbe9dc",
    "revealed-available": "#0072b2",
    "revealed-unavailable": "#c45400",
}
MESSAGES = {
    "ok?": "#0072b2",
    "tick": "#0072b2",
    "nogood": "#c45400",
    "add-link": "#00795a",
    "improve": "#00795a",
    "cost": "#c45400",
    "threshold": "#00795a",
    "terminate": "#882255",
}


def of_message(kind: str) -> str:
    """An outside protocol's own kinds share one colour."""
    return MESSAGES.get(kind, "#5b4b9e")
