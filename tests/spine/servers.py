"""An SMTP server and a webhook on loopback, and waiting for things to happen."""

import email
import email.policy
import json
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(1)
    return found


class Inboxes:
    """While `refusing` is set, both answer with an error. Mail to an address in `full` is always refused."""

    def __init__(self):
        self.mail, self.posts, self.refusing = [], [], False
        self.full, self.recipients, self.logins, self.bodies, self.answer = set(), [], [], [], 200
        inboxes = self

        class Hook(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if not inboxes.refusing:
                    inboxes.posts.append(body["text"])
                    inboxes.bodies.append(body)
                self.send_response(503 if inboxes.refusing else inboxes.answer)
                self.end_headers()

            def log_message(self, *arguments):
                pass

        self._smtp = Controller(
            self,
            hostname="127.0.0.1",
            port=free_port(),
            ready_timeout=60,
            authenticator=self._admit,
            auth_require_tls=False,
        )
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Hook)
        self.webhook_url = f"http://127.0.0.1:{self._http.server_port}/services/s3cret-token"
        self.settings = (
            f'[alerts.email]\nhost = "127.0.0.1"\nport = {self._smtp.port}\nsecurity = "none"\n'
            'from = "onaga@example.org"\nto = ["analysts@example.org"]\n[alerts.webhook]\n'
        )

    def _admit(self, server, session, envelope, mechanism, given):
        self.logins.append((given.login.decode(), given.password.decode()))
        return AuthResult(success=True)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.full:
            return "452 Mailbox full"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try again later"
        self.mail.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        self.recipients.append(envelope.rcpt_tos)
        return "250 OK"

    def __enter__(self):
        self._smtp.start()
        threading.Thread(target=self._http.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._smtp.stop()
        self._http.shutdown()
        self._http.server_close()
