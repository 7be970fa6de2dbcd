"""The guided questions. Each is a TOML file here, and they are listed in the order of their names.

A question's text holds no figures, only places for them: `{A.consumer_payment}`, or
`{B-A.consumer_payment}` for so much more or less. It must hold wherever its sliders stand.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

THEMES = ("Pricing rules", "Policies", "When participants respond", "Networks and contracts")


class QuestionColumn(BaseModel):
    model_config = ConfigDict(extra="forbid")

    preset: str
    rule: str
    levers: dict[str, float] = {}
    settings: dict[str, Any] = {}


class GuidedQuestion(BaseModel):
    model_config = ConfigDict(extra="forbid")

    question: str
    teaser: str
    theme: str
    picture: str  # a class in assets/pictures.css
    tab: str
    chart: str = ""  # shown first; by default the tab's own first
    sliders: list[str] = []
    answer: str  # it can be quoted alone; blank for the tab's own finding
    look: list[str] = []
    to_try: str = Field(alias="try")
    columns: list[QuestionColumn]


@cache
def questions() -> dict[str, GuidedQuestion]:
    return {
        path.stem.partition("-")[2]: GuidedQuestion.model_validate(
            tomllib.loads(path.read_text("utf-8"))
        )
        for path in sorted(Path(__file__).parent.glob("*.toml"))
    }
