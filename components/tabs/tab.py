"""What a tab is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from components.blocks import Action, Block, Note
from components.jobs.tasks import Task
from components.results.columns import Outcome, SolvedColumns
from components.workspace import PRESET
from engine.wording import listed
from scenarios.comparison import Column

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Tab:
    """`tasks` gives what a column needs beyond its settlement; results go by analysis name."""

    name: str
    title: str
    blocks: Callable[[SolvedColumns], list[Block]]
    tasks: Callable[[Column, Options], Sequence[Task]] = lambda column, options: ()
    opens_steps: bool = True  # if a step of a period is chosen, it shows that step
    is_for: Callable[[Column], bool] = lambda column: True  # it is listed if it is for any column
    about: str = ""  # what it would show, while it waits under More
    finding: Callable[[SolvedColumns], str] = lambda solved: ""  # the sentence that it opens with
    figures: tuple[str, ...] = ()  # by their names in `FIGURES`
    detail: Callable[[SolvedColumns], str] = lambda solved: ""  # what stands under those
    #: Its first row alone, which is all that is drawn at once while a slider moves.
    lead: Callable[[SolvedColumns], list[Block]] = lambda solved: []
    is_about_bills: bool = True  # so that the rules' caveats belong beside its finding


def in_each(outcomes: Sequence[Outcome], say: Callable[[Outcome], str]) -> str:
    """'5 in A and B, and 7 in C'; or just '5', if that holds in all."""
    letters: dict[str, list[str]] = {}
    for outcome in outcomes:
        letters.setdefault(say(outcome), []).append(outcome.letter)
    parts = [f"{words} in {listed(which)}" for words, which in letters.items()]
    if len(parts) == 1:
        return next(iter(letters))
    return f"{', '.join(parts[:-1])}, and {parts[-1]}" if parts else ""


def step_of(column: Column, options: Options) -> int | None:
    """The chosen step, if this column has it."""
    step, scenario = options.get("step"), column.scenario
    return step if scenario.is_period and type(step) is int and 0 <= step < scenario.steps else None


def hour_tasks(analysis: str, column: Column, options: Options, **arguments: Any) -> list[Task]:
    """An analysis of one hour: none for a period, until one of its steps is chosen."""
    step = step_of(column, options)
    if column.scenario.is_period and step is None:
        return []
    return [Task.of(analysis, column, step, **arguments)]


def dearest_step(outcome: Outcome) -> int:
    return int(outcome.settlement.steps["price"].idxmax())


def needs_a_step(solved: SolvedColumns, work: str) -> list[Block]:
    """An offer to choose a step, if some column is a period and none is chosen."""
    periods = [
        o
        for o in solved.settled
        if o.scenario.is_period and step_of(o.column, solved.options) is None
    ]
    if not periods:
        return []
    buttons: list[tuple[str, Action]] = [
        ("Open the dearest hour", {"type": "open_step", "value": dearest_step(periods[0])}),
        ("Choose one on the Time tab", {"type": "tab", "name": "time"}),
    ]
    words = f"{listed([o.letter for o in periods])}: {work} takes one hour. Choose a step."
    return [Note("Which hour?", [words], buttons=buttons, page_only=True)]


def invitation(
    solved: SolvedColumns, title: str, words: str, add: str, table: str, preset: str
) -> list[Block]:
    """What a tab shows when no scenario has its data: an offer to add some, or an example."""
    if not solved.columns:
        return []
    edit = {"type": "dialog", "name": "editor", "column": solved.columns[0].index, "table": table}
    example = for_every_column(type="scenario", value=PRESET + preset)
    return [
        Note(title, [words], buttons=[(add, edit), ("Open an example", example)], page_only=True)
    ]


def for_every_column(**action: Any) -> Action:
    return {"type": "everywhere", "action": action}
