"""The machine id, and the device id that is made from it."""

from __future__ import annotations

import hmac
import os
import re
import secrets
import subprocess
import sys
from pathlib import Path

from . import _files


def device_id(machine_id: str, tenant: str, product: str) -> str:
    return hmac.digest(machine_id.encode(), f"seatledger device\n{tenant}\n{product}".encode(), "sha256").hex()[:32]


def machine_id(state_dir: Path) -> str:
    return usable(system_id()) or _random_id(state_dir / "machine-id")


def usable(text: str) -> str:
    """Return the id in its normal form, or "" if it is a placeholder that many machines have."""
    text = text.strip().lower()
    return "" if text == "uninitialized" or not text.strip("0-{}") else text


def system_id() -> str:
    """Return the operating system's id, or "" if it has none. Tests replace this function."""
    if sys.platform == "win32":
        import winreg

        # A 32-bit Python would otherwise be sent to a view of the registry that lacks the value.
        access = winreg.KEY_READ | winreg.KEY_WOW64_64KEY
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SOFTWARE\Microsoft\Cryptography", 0, access) as key:
                return str(winreg.QueryValueEx(key, "MachineGuid")[0])
        except OSError:
            return ""
    elif sys.platform == "darwin":
        command = ["/usr/sbin/ioreg", "-rd1", "-c", "IOPlatformExpertDevice"]
        try:
            return parse_ioreg(subprocess.run(command, capture_output=True, timeout=10).stdout.decode(errors="replace"))
        except (OSError, subprocess.SubprocessError):
            return ""
    else:
        return linux_id(Path("/"))


def parse_ioreg(output: str) -> str:
    found = re.search(r'"IOPlatformUUID"\s*=\s*"([^"]*)"', output)
    return found[1] if found else ""


def linux_id(root: Path) -> str:
    # An image often has an id baked in, which all of its containers would share.
    markers = (".dockerenv", "run/.containerenv")
    if os.environ.get("KUBERNETES_SERVICE_HOST") or any(os.path.exists(root / marker) for marker in markers):
        return ""
    return _read_id(root / "etc/machine-id") or _read_id(root / "var/lib/dbus/machine-id")


def _read_id(path: Path) -> str:
    try:
        return usable(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return ""


def _random_id(path: Path) -> str:
    if found := _read_id(path):
        return found
    fresh = secrets.token_hex(16)
    try:
        _files.create(path, f"{fresh}\n".encode())
        if found := _read_id(path):
            return found
        _files.replace(path, f"{fresh}\n".encode())
    except OSError as error:
        # An id that is not kept would take another seat at each start.
        raise ValueError(
            f"this system has no machine id, and {path} cannot be written; pass another state_dir, or a device"
        ) from error
    return fresh
