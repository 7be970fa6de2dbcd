"""A workspace with its columns built and its results fetched: all that the page draws from."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from components.blocks import Block, Chart, Note, Table
from components.jobs.tasks import Failure, Task
from components.services import Services
from components.tabs import TABS, blocks_of, solve_columns
from components.tabs.guide import filled
from components.workspace import PRESET, Card, Workspace
from engine.errors import BidlensError
from engine.rules import RULES
from scenarios.comparison import Column
from scenarios.presets import load_preset
from scenarios.published import PAPERS
from scenarios.questions import GuidedQuestion, QuestionColumn, questions

_CHANGE_FIGURES = ("step", "household_kwh")


class PageState:
    """Making one starts the jobs for whatever results are missing."""

    def __init__(self, work: Workspace, services: Services) -> None:
        self.work, self.services = work, services
        self.columns: dict[int, Column] = {}
        self.refused: dict[int, BidlensError] = {}
        for index, card in enumerate(work.sheet.cards):
            try:
                self.columns[index] = services.column(card)
            except BidlensError as error:
                self.refused[index] = error
        self.results: dict[str, Any] = {}
        self.blocking: list[str] = []  # the missing results that the page cannot be drawn without
        self.is_heavy = False  # whether any of those will take long
        tabs = list(TABS) if work.export.get("whole") else [work.tab]
        levers = {index: card.levers for index, card in enumerate(work.sheet.cards)}
        self.solved = replace(
            solve_columns(self.columns, tabs, work.options, self._fetch), levers=levers
        )
        self.paper = (
            work.dialog.get("paper", next(iter(PAPERS)))
            if work.dialog.get("section") == "validation"
            else ""
        )
        self.validation = None
        if self.paper in PAPERS:
            # The scenario only gives the task its shape: each paper brings its own.
            self.validation = self._fetch(
                Task("validation", load_preset("pjm5"), arguments={"paper": self.paper}, part=0)
            )
        self.pending = [key for key, result in self.results.items() if result is None]
        self.failures = {
            k: result for k, result in self.results.items() if isinstance(result, Failure)
        }

    def _fetch(self, task: Task) -> Any:
        if task.key not in self.results:
            failure = self.work.failures.get(task.key)
            # A job that one visitor cancelled may have been finished for another.
            found = (
                self.services.jobs.finished(task)
                if failure
                else self.services.jobs.fetch(task, self.services.job_rate.allows)
            )
            self.results[task.key] = failure if found is None else found
            if self.results[task.key] is None and task.part is None:
                self.blocking.append(task.key)
                self.is_heavy |= task.is_heavy
        return self.results[task.key]

    @property
    def blocked(self) -> bool:
        return bool(self.blocking)

    @cached_property
    def _asked(self) -> GuidedQuestion | None:
        """The question whose columns these still are. Its words would mislead beside any others."""
        sheet = self.work.sheet
        asked = next((q for q in questions().values() if q.question == sheet.title), None)
        if not asked or self.refused or len(asked.columns) != len(sheet.cards):
            return None

        def kept(column: QuestionColumn | Card) -> Any:
            given = column.levers | RULES[column.rule].checked(column.settings)
            return column.rule, {k: v for k, v in given.items() if k not in asked.sliders}

        is_same = all(
            card.source == PRESET + column.preset and kept(card) == kept(column)
            for card, column in zip(sheet.cards, asked.columns, strict=True)
        )
        return asked if is_same else None

    @property
    def exercise(self) -> GuidedQuestion | None:
        """The question whose sliders are at hand: on its own tab."""
        return self._asked if self._asked and self._asked.tab == self.work.tab else None

    @property
    def _has_usual_figures(self) -> bool:
        return not any(map(self.work.options.get, _CHANGE_FIGURES))

    @property
    def question(self) -> GuidedQuestion | None:
        """The question whose words are shown."""
        return self.exercise if self._has_usual_figures else None

    @cached_property
    def answer(self) -> str:
        """To the question, whichever tab is open; or nothing."""
        asked = self._asked if self._has_usual_figures else None
        return "".join(filled([asked.answer], self.solved)) if asked else ""

    @cached_property
    def finding(self) -> str:
        return (self.question and self.answer) or TABS[self.work.tab].finding(self.solved)

    @cached_property
    def guide(self) -> Note | None:
        lines = filled(self.question.look, self.solved) if self.question else []
        return Note("What to look at", lines, "guide") if lines else None

    @cached_property
    def blocks(self) -> list[Block]:
        blocks, first = blocks_of(self.work.tab, self.solved), self.question and self.question.chart
        return sorted(blocks, key=lambda block: isinstance(block, Note) or block.name != first)

    @cached_property
    def lead(self) -> list[Block]:
        """The first row, if the browser asks for no more and the tab can draw it alone."""
        is_usual = self.work.slide is None and not (self.question and self.question.chart)
        return TABS[self.work.tab].lead(self.solved) if self.work.in_brief and is_usual else []

    @cached_property
    def listed_tabs(self) -> list[str]:
        return [
            name
            for name, tab in TABS.items()
            if name == self.work.tab or any(map(tab.is_for, self.columns.values()))
        ]

    @property
    def tab_is_empty(self) -> bool:
        """Whether the open tab only invites data that no scenario has."""
        return not any(map(TABS[self.work.tab].is_for, self.columns.values()))

    def trouble(self, index: int) -> Failure | None:
        """Why a column has no figures."""
        if index in self.refused:
            return Failure(str(self.refused[index]))
        result = next(o for o in self.solved.columns if o.index == index).results["settle"]
        return result if isinstance(result, Failure) else None

    def block_named(self, name: object) -> Chart | Table | None:
        return next((b for b in self.blocks if not isinstance(b, Note) and b.name == name), None)
