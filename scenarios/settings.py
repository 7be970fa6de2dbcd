"""What a host can set, through environment variables named BIDLENS_ and the field in capitals."""

import os
from argparse import ArgumentParser
from functools import lru_cache
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from engine.errors import InputError


def add_address(parser: ArgumentParser) -> None:
    """The flags that say where to serve."""
    parser.add_argument("--host", default="127.0.0.1", help="address to serve on (%(default)s)")
    parser.add_argument("--port", type=int, default=8050, help="port to serve on (%(default)s)")


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True)

    home: Path = Field(default_factory=lambda: Path.home() / ".bidlens")
    max_file_mb: float = Field(default=40, gt=0)
    max_unpacked_mb: float = Field(default=200, gt=0)
    max_rows: int = Field(default=600_000, gt=0)  # of a file, before a period is chosen
    max_buses: int = Field(default=3000, gt=0)
    max_blocks: int = Field(default=200_000, gt=0)
    public_url: str = Field(default="", pattern="^(https?://.+)?$")
    path_prefix: str = Field(default="", pattern=r"^[\w/.~-]*$")
    proxies: int = Field(default=0, ge=0)
    password: str = ""
    redis_url: str = Field(default="", pattern="^((rediss?|unix)://.+)?$")
    jobs_per_minute: int = Field(default=6000, gt=0)
    links_per_minute: int = Field(default=600, gt=0)
    job_seconds: float = Field(default=300, gt=0)
    workers: int = Field(default_factory=lambda: min(os.cpu_count() or 1, 4), gt=0)

    @property
    def root(self) -> str:
        """The page's path as browsers see it, between slashes."""
        prefix = (self.path_prefix or urlsplit(self.public_url).path).strip("/")
        return f"/{prefix}/" if prefix else "/"


_VARIABLES = [f"BIDLENS_{name.upper()}" for name in Settings.model_fields]


def settings() -> Settings:
    """The settings as the environment has them now."""
    return _read(tuple(map(os.environ.get, _VARIABLES)))


@lru_cache(maxsize=1)  # readers ask for the limits with every table
def _read(values: tuple[str | None, ...]) -> Settings:
    given = zip(Settings.model_fields, values, strict=True)
    try:
        return Settings.model_validate({name: value for name, value in given if value})
    except ValidationError as error:
        faults = [
            f"BIDLENS_{str(item['loc'][0]).upper()}: {item['msg']}" for item in error.errors()
        ]
        raise InputError("\n".join(faults)) from None
