import re
from contextlib import closing

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import launch, sign_in
from tests.support.console import PASSWORD
from tests.support.instance import Instance
from tests.support.receiver import Receiver
from tests.support.sites import recipient, until


@pytest.fixture(scope="module")
def browser():
    # Not for the session: while Playwright runs, no other test can start an event loop.
    with sync_playwright() as playwright, closing(launch(playwright)) as chromium:
        yield chromium


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Receiver() as gacc, closing(Instance(tmp_path_factory.mktemp("console"))) as instance:
        instance.configure(recipient("GBCC", gacc))
        instance.gacc, instance.log, instance.cookies = gacc, instance.serve().log, None
        yield instance


@pytest.fixture(scope="module")
def administrator(browser, server):
    """The cookies of the first user, made by the link that `serve` printed. They add a second, `night`."""
    if server.cookies is None:
        link = until(lambda: re.search(r"http://\S+/setup\S+", server.log.read_text()), "the link")[0]
        with closing(browser.new_context(base_url=server.url)) as context:
            page = context.new_page()
            for path, name, username in (
                (link, "Example Dispatcher", "day"),
                ("/users", "Example Night", "night"),
            ):
                page.goto(path)
                page.get_by_label("Full name").fill(name)
                page.get_by_label("User name").fill(username)
                for password in page.locator("[type=password]").all():
                    password.fill(PASSWORD)
                page.locator("button.main").click()
                page.locator(".notice.good").wait_for()
            server.cookies = context.storage_state()
    return server.cookies


@pytest.fixture
def new_page(browser, server, administrator):
    """A test fails on a script error, a breach of the content security policy, or a request elsewhere."""
    contexts, faults = [], []

    def opened(username=None, **options):
        context = browser.new_context(
            base_url=server.url, storage_state=None if username else administrator, **options
        )
        contexts.append(context)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        context.on(
            "request", lambda request: request.url.startswith(server.url) or faults.append(request.url)
        )
        page = context.new_page()
        if username:
            page.goto("/")
            sign_in(page, username)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(new_page):
    return new_page()
