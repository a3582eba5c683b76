"""Which proxy a call goes through."""

from __future__ import annotations

import base64
import ipaddress
import urllib.request
from urllib.parse import SplitResult, unquote, urlsplit


def parse(text: str) -> SplitResult:
    proxy = urlsplit(text if "://" in text else "http://" + text)
    if proxy.scheme != "http" or not proxy.hostname or proxy.port == 0:
        raise ValueError("proxy must be a URL such as http://proxy.example.com:3128")
    return proxy


def from_environment(url: SplitResult) -> SplitResult | None:
    """Follow HTTPS_PROXY, HTTP_PROXY and NO_PROXY, or else the system's settings."""
    text = urllib.request.getproxies().get(url.scheme)
    if not text or _is_loopback(url.hostname or "") or urllib.request.proxy_bypass(url.netloc):
        return None
    return parse(text)


def credentials(proxy: SplitResult) -> dict[str, str]:
    if not proxy.username:
        return {}
    pair = f"{unquote(proxy.username)}:{unquote(proxy.password or '')}"
    return {"Proxy-Authorization": "Basic " + base64.b64encode(pair.encode()).decode()}


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
