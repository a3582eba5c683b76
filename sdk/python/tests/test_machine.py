import os
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

from seatledger import _machine

GUID = "4C4C4544-0042-3510-8051-B4C04F4E3332"
IOREG = f"""+-o Mac14,2  <class IOPlatformExpertDevice, id 0x100000211, registered, matched, active>
    {{
      "IOPlatformSerialNumber" = "C02XXXXXXXXX"
      "IOPlatformUUID" = "{GUID}"
    }}
"""


class MachineTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def test_ioreg_output_gives_the_uuid(self):
        self.assertEqual(_machine.parse_ioreg(IOREG), GUID)
        self.assertEqual(_machine.parse_ioreg(IOREG.replace("UUID", "Other")), "")

    def test_windows_reads_the_64_bit_registry(self):
        winreg = mock.MagicMock(KEY_READ=1, KEY_WOW64_64KEY=256)
        winreg.QueryValueEx.return_value = (GUID, 1)
        with mock.patch.dict(sys.modules, winreg=winreg), mock.patch("sys.platform", "win32"):
            self.assertEqual(_machine.system_id(), GUID)
            self.assertEqual(winreg.OpenKey.call_args.args[3], 257)
            winreg.OpenKey.side_effect = FileNotFoundError
            self.assertEqual(_machine.system_id(), "")

    def test_placeholders_count_as_no_id(self):
        for text in ("", "\n", "uninitialized\n", "0" * 32, "00000000-0000-0000-0000-000000000000"):
            self.assertEqual(_machine.usable(text), "", text)
        self.assertEqual(_machine.usable(" 0A0\n"), "0a0")

    @mock.patch.dict(os.environ, KUBERNETES_SERVICE_HOST="")
    def test_linux_falls_back_on_dbus_and_has_no_id_in_a_container(self):
        self.write("etc/machine-id", "uninitialized\n")
        self.write("var/lib/dbus/machine-id", "bb\n")
        self.assertEqual(_machine.linux_id(self.root), "bb")
        self.write("etc/machine-id", "aa\n")
        self.assertEqual(_machine.linux_id(self.root), "aa")
        with mock.patch.dict(os.environ, KUBERNETES_SERVICE_HOST="set"):
            self.assertEqual(_machine.linux_id(self.root), "")
        for marker in (".dockerenv", "run/.containerenv"):
            self.write(marker, "")
            self.assertEqual(_machine.linux_id(self.root), "", marker)
            (self.root / marker).unlink()

    @mock.patch.object(_machine, "system_id", lambda: "")
    def test_the_first_random_id_wins(self):
        with ThreadPoolExecutor(8) as pool:
            ids = set(pool.map(_machine.machine_id, [self.root] * 8))
        self.assertEqual(ids, {(self.root / "machine-id").read_text().strip()})

    @mock.patch.object(_machine, "system_id", lambda: "")
    def test_an_empty_random_id_is_replaced_once(self):
        self.write("machine-id", "")
        first = _machine.machine_id(self.root)
        self.assertEqual((len(first), _machine.machine_id(self.root)), (32, first))

    @mock.patch.object(_machine, "system_id", lambda: "")
    def test_a_random_id_that_cannot_be_kept_is_an_error(self):
        self.write("file", "")
        with self.assertRaisesRegex(ValueError, "state_dir"):
            _machine.machine_id(self.root / "file")
