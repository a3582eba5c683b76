// Which proxy a call goes through.
import { unescape } from "node:querystring";

export function parseProxy(text: string): URL {
  const advice = "proxy must be a URL such as http://proxy.example.com:3128";
  const proxy = parseHttpUrl(text.includes("://") ? text : `http://${text}`);
  if (!proxy) throw new TypeError(advice);
  return proxy;
}

export function parseHttpUrl(text: string): URL | null {
  try {
    const url = new URL(text);
    return url.protocol === "http:" || url.protocol === "https:" ? url : null;
  } catch {
    // The error is dropped, since it repeats the URL with its password.
    return null;
  }
}

/** Follows HTTPS_PROXY, HTTP_PROXY and NO_PROXY, in either case. */
export function proxyFromEnvironment(url: URL, env = process.env): URL | null {
  const setting = (name: string) => env[name] || env[name.toUpperCase()] || "";
  const text = setting(url.protocol === "https:" ? "https_proxy" : "http_proxy");
  if (!text || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname)) return null;
  const exceptions = setting("no_proxy")
    .toLowerCase()
    .split(/[\s,]+/);
  return exceptions.some((entry) => covers(entry, url)) ? null : parseProxy(text);
}

function covers(entry: string, url: URL): boolean {
  const name = entry.replace(/^\*?\./, "");
  const forms = [url.hostname, hostOf(url), `${url.hostname}:${portOf(url)}`];
  return entry === "*" || (name !== "" && forms.some((form) => form === name || form.endsWith(`.${name}`)));
}

export function proxyCredentials(proxy: URL): Record<string, string> {
  if (!proxy.username) return {};
  const pair = `${unescape(proxy.username)}:${unescape(proxy.password)}`;
  return { "Proxy-Authorization": `Basic ${Buffer.from(pair).toString("base64")}` };
}

/** Returns the host without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === "https:" ? 443 : 80);
}
