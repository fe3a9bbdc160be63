"""The Flask application."""

from flask import Flask

from connector.api import health
from connector.api.problems import problem_response
from connector.api.register import register_api
from connector.services.service import Service


def create_app(service: Service) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["ics209"] = service
    app.register_error_handler(Exception, problem_response)
    register_api(app, service.settings)
    app.register_blueprint(health.routes)
    return app
