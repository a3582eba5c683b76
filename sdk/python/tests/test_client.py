import time
from datetime import date, datetime, timezone
from unittest import mock

from vendor import VendorTest, token

from seatledger import _clock, _files


class ClientTest(VendorTest):
    def test_wrong_arguments_are_named(self):
        wrong = {"url": "example", "tenant": "../x", "jwks": "{}", "device": "a\nb", "proxy": "socks5://x", "ca": "x"}
        for name, value in wrong.items():
            with self.subTest(name), self.assertRaisesRegex(ValueError, name):
                self.client(**{name: value})

    def test_a_blank_key_is_refused_without_a_call(self):
        status = self.client().activate(" \n")
        self.assertEqual((bool(status), status.reason, self.actions), (False, "unknown_license", []))

    def test_times_have_any_number_of_digits(self):
        for text, microsecond in (("T00:00:00.123456789Z", 123456), ("T02:00:00.5+02:00", 500000), ("", 0)):
            self.assertEqual(
                _clock.parse("2026-03-01" + text), datetime(2026, 3, 1, 0, 0, 0, microsecond, timezone.utc)
            )

    def test_a_release_date_is_the_start_of_its_day(self):
        app = self.client(released_at=date(2026, 3, 1))
        self.assertTrue(app.install_token(token(support_expires_at="2026-03-01T00:00:00Z")))
        ended = app.install_token(token(support_expires_at="2026-02-28T23:59:59Z"))
        self.assertEqual(ended.reason, "version_not_covered")

    def test_signed_tokens_with_wrong_claims_are_not_stored(self):
        app = self.client()
        for wrong in ({"alg": "none"}, {"iss": "other"}, {"exp": None}, {"iat": time.time() + 86400}):
            self.assertFalse(app.install_token(token(**wrong)), wrong)
        self.assertEqual(app.status().reason, "not_activated")

    def test_a_token_of_another_license_replaces_the_stored_key(self):
        app = self.client()
        app.activate("TRIAL")
        self.respond = lambda call: call.answer("expired")
        self.assertTrue(app.install_token("\ufeff" + token(sub="id-BOUGHT") + "\r\n"))
        self.assertTrue(app.status())

    def test_a_late_refusal_of_the_former_key_changes_nothing(self):
        def refuse_after_another_activation(call):
            self.respond = lambda call: call.answer()
            self.client().activate("B")
            call.answer("revoked")

        app = self.client()
        app.activate("A")
        self.respond = refuse_after_another_activation
        self.assertEqual(app.status().reason, "revoked")
        self.go_down()
        self.assertTrue(app.status())

    def test_a_proxy_that_names_another_product_removes_no_token(self):
        app = self.client()
        app.activate("A")
        self.respond = lambda call: call.answer("wrong_product")
        self.assertEqual(app.status().reason, "wrong_product")
        self.go_down()
        self.assertTrue(app.status())

    def test_a_store_that_cannot_be_written_lasts_for_the_process(self):
        (self.folder / "file").touch()
        app = self.client(state_dir=self.folder / "file")
        self.assertTrue(app.activate("A"))
        self.go_down()
        self.assertTrue(app.status())

    def test_a_state_that_was_not_written_gives_way_to_another_copys(self):
        app = self.client()
        with mock.patch.object(_files, "replace", side_effect=OSError):
            app.activate("A")
        self.client().activate("B")
        self.respond = lambda call: call.answer(None if call.question["key"] == "B" else "revoked")
        self.assertTrue(app.status())

    def test_a_lock_that_is_never_released_does_not_hang_status(self):
        app = self.client()
        app.activate("A")
        start = time.monotonic()
        with _files.locked(self.folder / "acme.app.store.lock", start):
            self.assertTrue(app.status())
        self.assertLess(time.monotonic() - start, 3)

    def test_a_block_that_raises_gives_the_seat_back_once(self):
        self.respond = lambda call: call.answer(floating=True)
        app = self.client()
        app.activate("A")
        with self.assertRaises(KeyError), app.hold() as held:
            raise KeyError
        held.close()
        self.assertEqual(self.actions.count("deactivate"), 1)

    def test_a_forked_child_leaves_its_parents_seat(self):
        self.respond = lambda call: call.answer(floating=True)
        app = self.client()
        app.activate("A")
        with app.hold() as held, mock.patch("os.getpid", lambda: 0):
            held.close()
            self.assertNotIn("deactivate", self.actions)
