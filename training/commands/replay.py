"""Plays a saved transcript back through the engine, checks that it goes the same way, and shows it."""

import argparse
from pathlib import Path

from udiscp_gym.base.errors import InputError
from udiscp_gym.base.places import at
from udiscp_gym.base.storage import write_atomically
from udiscp_gym.base.text import printable
from udiscp_gym.rendering import as_html, as_text
from udiscp_gym.transcripts.transcript import Transcript
from udiscp_training.commands import Output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a transcript, as saved by Transcript.save")
    parser.add_argument(
        "--html", type=Path, metavar="OUT", help="write a page that steps through it, in place of the listing"
    )


def run(arguments: argparse.Namespace) -> Output:
    source, page = arguments.file, arguments.html
    transcript = Transcript.load(source)
    if page and page.exists() and page.samefile(source):
        raise InputError(f"--html {page} would overwrite the transcript itself")
    with at(source):
        transcript.replay()
    verdict = f"All {len(transcript.events):,} events played back exactly."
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
        "html": page and str(page),
    }
    return Output(data, text)
