"""The `ics209` command: the application's commands, and the two that run workers."""

from connector.cli.main import Listed, make_group

main = make_group(
    {
        "serve": Listed("workers.commands:serve", "Run the service, with a worker unless told otherwise."),
        "worker": Listed("workers.commands:worker", "Run a worker beside `serve --no-worker`."),
    }
)
