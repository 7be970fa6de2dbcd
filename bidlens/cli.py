"""The `bidlens` command. Each subcommand is a module in `bidlens.commands`."""

import argparse
import os
import sys
from collections.abc import Sequence

from bidlens import __version__
from bidlens.commands import (
    auction,
    export,
    losses,
    play,
    presets,
    risk,
    run,
    series,
    sweep,
    worker,
)
from engine.errors import BidlensError, InfeasibleError, InputError
from engine.wording import listed
from scenarios.readers.reading import QuestionError
from scenarios.settings import add_address

_COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (presets, run, losses, auction, risk, sweep, play, series, export, worker)
}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="bidlens",
        description="Compare electricity market scenarios and pricing rules. "
        "With no command, serve the dashboard.",
    )
    top.add_argument("--version", action="version", version=f"bidlens {__version__}")
    add_address(top)
    top.set_defaults(reader_notes=())
    commands = top.add_subparsers(dest="command", metavar="COMMAND")
    for name, module in _COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 2 for bad input, 3 for no feasible market, 1 if a solver gave up."""
    given = parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        if given.command is None:
            from app import main as serve

            serve(["--host", given.host, "--port", str(given.port)])
        else:
            _COMMANDS[given.command].execute(given)
            sys.stdout.flush()
    except BidlensError as error:
        asked = error.questions if isinstance(error, QuestionError) else ()
        flags = f" Use {listed([question.flag for question in asked])}." * bool(asked)
        print(f"{error}{flags}", *given.reader_notes, sep="\n", file=sys.stderr)
        return (
            2 if isinstance(error, InputError) else 3 if isinstance(error, InfeasibleError) else 1
        )
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
