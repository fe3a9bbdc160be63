"""Opens the unit of work in which a use case reads or writes."""

from collections.abc import Iterator
from contextlib import contextmanager

from connector.services.context import ServiceContext
from connector.services.lifecycle.rebuild import finish_upgrade
from connector.services.lifecycle.refresh import refresh_changed_incidents
from connector.services.unit_of_work import UnitOfWork


@contextmanager
def write_transaction(context: ServiceContext) -> Iterator[UnitOfWork]:
    """Commit what the block changes, with everything that follows from it, then enqueue its tasks.

    Each changed incident is refreshed before the commit, so build a view of it after the block.
    """
    finish_upgrade(context)
    with context.database.write() as session:
        uow = UnitOfWork(context, session)
        yield uow
        refresh_changed_incidents(uow)
        uow.flush()
    for task, queue in uow.tasks:
        context.enqueue(task, *queue)


@contextmanager
def read_transaction(context: ServiceContext) -> Iterator[UnitOfWork]:
    """Give a unit of work that stores nothing and keeps no writer waiting."""
    finish_upgrade(context)
    with context.database.read() as session:
        yield UnitOfWork(context, session)
