"""An S3 server and a mail server on this machine, which a test can make fail."""

import email
import email.policy
import threading
import uuid

import pytest
from aiosmtpd.controller import Controller

from tests.processes import PATIENCE, free_port


class Bucket:
    def __init__(self):
        from moto.server import create_backend_app
        from werkzeug.serving import make_server

        self.name, self.s3 = f"documents-{uuid.uuid4().hex}", create_backend_app("s3")
        self.refuses = self.stalls = False
        self.has_stalled, self.released = threading.Event(), threading.Event()
        self.server = make_server("127.0.0.1", 0, self.answer, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self.server.port}"
        self.variables = {
            "KWARTIER_S3_BUCKET": self.name,
            "KWARTIER_S3_ENDPOINT": self.endpoint,
            "KWARTIER_S3_REGION": "us-east-1",
            "KWARTIER_S3_ACCESS_KEY": "test",
            "KWARTIER_S3_SECRET_KEY": "test",
        }
        assert self.s3.test_client().put(f"/{self.name}", base_url=self.endpoint).status_code == 200

    def answer(self, request, start_response):
        if self.refuses:
            start_response("403 Forbidden", [])
            return []
        response = self.s3(request, start_response)
        if self.stalls and request["REQUEST_METHOD"] == "PUT":
            # The file is stored, and its writer never hears so.
            self.stalls = False
            self.has_stalled.set()
            self.released.wait(PATIENCE)
        return response


@pytest.fixture
def bucket():
    bucket = Bucket()
    threading.Thread(target=bucket.server.serve_forever, daemon=True).start()
    yield bucket
    bucket.released.set()
    bucket.server.shutdown()


class MailServer:
    def __init__(self):
        self.port, self.messages, self.is_failing = free_port(), [], False
        self.url = f"smtp://127.0.0.1:{self.port}"

    async def handle_DATA(self, server, session, envelope):
        if self.is_failing:
            return "451 Try again later"
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mail_server():
    server = MailServer()
    controller = Controller(
        server, hostname="127.0.0.1", port=server.port, server_hostname="localhost", ready_timeout=PATIENCE
    )
    controller.start()
    yield server
    controller.stop()
