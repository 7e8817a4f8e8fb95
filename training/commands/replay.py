"""Plays a saved transcript back through the engine, checks that it goes the same way, and shows it."""

import argparse
from pathlib import Path

from udiscp_gym.base.places import at
from udiscp_gym.base.storage import write_atomically
from udiscp_gym.base.text import printable
from udiscp_gym.game.protocol import find
from udiscp_gym.rendering import as_html, as_text
from udiscp_gym.rendering.replay_page import PAGE_MARK
from udiscp_gym.transcripts.transcript import Transcript
from udiscp_training.commands import Output
from udiscp_training.support.folders import check_can_replace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a transcript, as saved by Transcript.save")
    parser.add_argument(
        "--html", type=Path, metavar="OUT", help="write a page that steps through it, in place of the listing"
    )
    parser.add_argument(
        "--protocol",
        metavar="MODULE:ATTRIBUTE",
        help="a protocol of your own to play it back with. Without it, such a transcript is only shown",
    )


def run(arguments: argparse.Namespace) -> Output:
    source, page = arguments.file, arguments.html
    transcript = Transcript.load(source)
    if page:
        check_can_replace(page, "a replay page", PAGE_MARK, [source])
    protocol = find(arguments.protocol) if arguments.protocol else None
    if played_back := bool(protocol or transcript.known_protocol):
        with at(source):
            transcript.replay(protocol)
    verdict = _verdict(transcript, played_back)
    if page:
        write_atomically(page, as_html(transcript))
    text = f"{verdict} Wrote {printable(page)}" if page else f"{as_text(transcript)}\n\n{verdict}"
    standings = dict(zip(transcript.problem.agents, transcript.standings, strict=True))
    data = {
        "protocol": transcript.protocol,
        "outcome": transcript.outcome,
        "events": len(transcript.events),
        "messages": transcript.n_messages,
        "privacy_loss": {name: standing.privacy_loss for name, standing in standings.items()},
        "utility": {name: standing.utility for name, standing in standings.items()},
        "played_back": played_back,
        "html": page and str(page),
    }
    return Output(data, text)


def _verdict(transcript: Transcript, played_back: bool) -> str:
    if played_back:
        return f"All {len(transcript.events):,} events played back exactly."
    name = printable(transcript.protocol)
    flag = f"--protocol {name if ':' in name else 'module:attribute'}"
    return f"Not played back: {name} is no built-in protocol. If you trust its code, run it with {flag}."
