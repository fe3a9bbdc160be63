"""The least that a durable webhook can do: check the signature, and commit one row behind a lock."""

import os
import sqlite3
import threading

from flask import Flask, request
from standardwebhooks import Webhook


def create_app() -> Flask:
    app = Flask(__name__)
    webhook, lock = Webhook(os.environ["BASELINE_SECRET"]), threading.Lock()
    database = sqlite3.connect("baseline.db", check_same_thread=False)
    database.executescript(
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;"
        "CREATE TABLE IF NOT EXISTS messages (id TEXT PRIMARY KEY, body BLOB)"
    )

    @app.post("/api/v1/webhooks/bench")
    def push() -> tuple[dict[str, str], int]:
        body, message_id = request.get_data(), request.headers["webhook-id"]
        webhook.verify(body, dict(request.headers), json_parse=False)
        with lock, database:
            database.execute("INSERT OR IGNORE INTO messages VALUES (?, ?)", (message_id, body))
        return {"message_id": message_id}, 202

    return app
