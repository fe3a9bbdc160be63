"""Importing a file, with a preview that stores nothing."""

from typing import BinaryIO, cast

from flask import render_template, request
from werkzeug.wrappers import Response

from connector.api.context import answer, principal, service
from connector.console.context import given, page, routes
from connector.console.guard import from_script
from connector.services import imports
from connector.services.errors import InvalidError
from mappings.places.zones import zone_of_point

_PREVIEWED = 25


@routes.route("/import", methods=["GET", "POST"])
def import_file() -> Response:
    principal().require("push")
    sources = [
        source
        for source in service().settings.sources.values()
        if principal().may("approve") or not source.trusted
    ]
    if request.method != "POST":
        return page("import", sources=sources, tally=None)
    upload, source, drafted = request.files.get("file"), given("source") or "", "draft" in request.form
    if upload is None or not upload.filename:
        raise InvalidError("Choose a file first.")
    name, stream = upload.filename[-200:], cast(BinaryIO, upload.stream)
    stored = "import" in request.form
    if stored:
        message_id = imports.import_file(service(), principal(), source, name, stream, opens_drafts=drafted)
        tally = imports.tally_of(service(), [message_id])
    else:
        tally = imports.try_files(
            service(), principal(), source, [(name, stream)], opens_drafts=drafted, preview_rows=_PREVIEWED
        )
    for values in (row["values"] for row in tally.preview):
        values.setdefault("time_zone", zone_of_point(values))
    shown = {"tally": tally, "stored": stored, "name": name}
    if from_script():
        return answer({"html": render_template("import_result.html", **shown)})
    return page("import", sources=sources, **shown)
