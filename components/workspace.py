"""A visitor's work in progress. It lives in their browser and comes with every request."""

from typing import Any, Self

from pydantic import BaseModel, Field, model_validator

from components.jobs.tasks import Failure
from engine.inputs.scenario import NetworkModel
from engine.rules import DEFAULT_RULES, RULES
from engine.study import Solver
from scenarios.comparison import MOST_COLUMNS

PRESET = "preset:"
_FIRST_PRESET = f"{PRESET}pool-bilateral"
_MOST_UNDONE = 60


class Card(BaseModel):
    """A column. `source` is a preset or the id of a draft, and the levers act on top of it."""

    source: str
    origin: str  # the source that Reset returns to
    levers: dict[str, float] = {}
    model: NetworkModel | None = None
    rule: str
    settings: dict[str, Any] = {}
    solver: Solver = "ipopt"

    @model_validator(mode="after")
    def _one_way_to_anticipate(self) -> Self:
        if self.rule in RULES and (plain := RULES[self.rule].anticipates):
            self.rule, self.settings = plain, self.settings | {"behaviour": "anticipating"}
        return self

    @property
    def added_policies(self) -> dict[str, float]:
        """The levers that bring rows, on which other levers may act."""
        return {key: value for key, value in self.levers.items() if key.startswith("policy:")}

    def market(self) -> dict[str, Any]:
        """The fields that say which scenario it shows."""
        return self.model_dump(include={"source", "origin", "levers", "model"})


class Sheet(BaseModel):
    """The part of the work that Undo and Redo act on."""

    cards: list[Card] = Field(
        default=[Card(source=_FIRST_PRESET, origin=_FIRST_PRESET, rule=r) for r in DEFAULT_RULES],
        min_length=1,
        max_length=MOST_COLUMNS,
    )
    title: str = Field(default="", max_length=200)
    notes: str = Field(default="", max_length=5000)


class Workspace(BaseModel):
    sheet: Sheet = Sheet()
    past: list[Sheet] = []
    future: list[Sheet] = []

    drag: str = ""  # the drag of a slider that made the present sheet

    tab: str = "overview"
    selection: str = ""
    options: dict[str, Any] = {}  # choices inside tabs and panels, by name
    editing: int | None = None  # the column whose controls are open
    slide: int | None = None  # the chart that is being presented, counted within its tab
    dialog: dict[str, Any] = {}  # its `name` and whatever that dialog needs
    link: str = ""  # the shared link that this is, until it is changed
    export: dict[str, Any] = {}  # a download that waits for its results
    message: str = ""
    go: str = ""  # an address within the site, to which the browser then goes
    address: str = ""  # of the page, as the browser sees it

    pending: list[str] = []  # keys of the tasks that the page waits for
    in_brief: bool = False  # whether only the first row is drawn, and the rest is to follow
    blocked: bool = False  # whether what the page shows is out of date until they are done
    failures: dict[str, Failure] = {}  # by task key; the server keeps none
    shown: dict[str, str] = {}  # by region of the page: a hash of what it shows

    @property
    def tab_options(self) -> dict[str, Any]:
        """The options that change what the tabs show, and so travel with a link."""
        return {name: value for name, value in self.options.items() if not name.startswith("edit_")}

    def remember(self, before: Sheet, drag: str = "") -> None:
        """Make the step from `before` one that can be undone. A whole drag is one step."""
        if before != self.sheet:
            if not drag or drag != self.drag:
                self.past = [*self.past, before][-_MOST_UNDONE:]
            self.future, self.drag = [], drag
