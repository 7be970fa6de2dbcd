"""List the scenarios that come with Bidlens."""

from argparse import ArgumentParser, Namespace

from bidlens.commands.shared import add_json, print_json
from scenarios.presets import PRESETS


def add_arguments(parser: ArgumentParser) -> None:
    add_json(parser)


def execute(given: Namespace) -> None:
    if given.json:
        listed = [
            {"name": p.name, "title": p.title, "description": p.teaches, "source": p.source}
            for p in PRESETS.values()
        ]
        print_json({"presets": listed})
        return
    width = max(map(len, PRESETS)) + 2
    for preset in PRESETS.values():
        print(f"{preset.name:{width}}{preset.title}. {preset.teaches}")
