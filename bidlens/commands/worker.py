"""Work off the jobs of the dashboards that share BIDLENS_REDIS_URL."""

from argparse import ArgumentParser, Namespace

from engine.errors import InputError
from scenarios.settings import settings


def add_arguments(parser: ArgumentParser) -> None:
    """Its settings come from the environment, as the server's do."""


def execute(given: Namespace) -> None:
    if not settings().redis_url:
        raise InputError(
            "Set BIDLENS_REDIS_URL first. Without it, the dashboard has its own workers."
        )
    from components.jobs.celery_queue import work

    work(settings())
