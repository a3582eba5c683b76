import threading
import time
from unittest import mock

from vendor import VendorTest


class NetworkTest(VendorTest):
    def setUp(self):
        super().setUp()
        self.app = self.client()
        self.assertTrue(self.app.activate("A"))

    def assert_offline_in_time(self):
        start = time.monotonic()
        status = self.app.status()
        self.assertLess(time.monotonic() - start, 3)
        self.assertEqual((status.valid, status.offline), (True, True))

    def test_a_lookup_that_hangs(self):
        done = threading.Event()
        self.addCleanup(done.set)
        with mock.patch("socket.getaddrinfo", lambda *_: done.wait(20) and []):
            self.assert_offline_in_time()

    def test_a_server_that_drips_bytes_is_hung_up_on(self):
        hung_up = threading.Event()

        def drip(call):
            try:
                call.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
                for _ in range(100):
                    call.wfile.write(b"x")
                    time.sleep(0.1)
            except OSError:
                hung_up.set()

        self.respond = drip
        self.assert_offline_in_time()
        self.assertTrue(hung_up.wait(3))

    def test_an_answer_over_a_megabyte_is_none(self):
        self.respond = lambda call: call.answer(padding="x" * (1 << 20))
        self.assert_offline_in_time()

    def test_an_answer_cut_short_is_an_outage(self):
        self.respond = lambda call: call.send(200, b"{", {"Content-Length": 99, "Seatledger-Signature": "AAAA"})
        self.assertEqual(self.app.activate("B").reason, "unreachable")

    def test_a_redirect_is_not_followed(self):
        self.respond = lambda call: call.send(307, headers={"Location": self.url + "/elsewhere"})
        self.assert_offline_in_time()
        self.assertNotIn("elsewhere", self.actions)
