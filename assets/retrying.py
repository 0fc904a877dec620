"""How a Dagster step ends when a refresh meets a fault."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from mrio_platform.errors import MrioError, PassingFault, explain
from mrio_platform.project.refresh import RefreshEntry


@contextmanager
def retrying(context: dg.OpExecutionContext, settings: RefreshEntry) -> Iterator[None]:
    """A passing fault is tried again, after a wait that doubles. Any other fails plainly."""
    try:
        yield
    except (MrioError, OSError) as error:
        if isinstance(error, PassingFault | OSError) and context.retry_number < settings.retries:
            context.log.warning(explain(error))
            wait = settings.retry_seconds * 2**context.retry_number
            raise dg.RetryRequested(settings.retries, wait) from error
        raise dg.Failure(explain(error), allow_retries=False) from None
