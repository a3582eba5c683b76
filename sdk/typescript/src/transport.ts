// HTTP with a deadline for the whole exchange. It follows no redirects.
import { X509Certificate } from "node:crypto";
import * as http from "node:http";
import * as net from "node:net";
import { Duplex } from "node:stream";
import * as tls from "node:tls";
import { clock } from "./clock.js";
import { hostOf, parseHttpUrl, parseProxy, portOf, proxyCredentials, proxyFromEnvironment } from "./proxy.js";

const MAX_BODY = 1 << 20;

export interface Response {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

export class Transport {
  private readonly url: URL;
  private readonly proxy: URL | null;
  private readonly secureContext: tls.SecureContext | undefined;

  constructor(url: string, proxy?: string, ca?: string) {
    const base = parseHttpUrl(url);
    if (!base) throw new TypeError("url must be the server's base URL, such as https://licenses.example.com");
    if (base.username || base.search || base.hash) throw new TypeError("url must have no user name, query or fragment");
    this.url = base;
    this.proxy = proxy ? parseProxy(proxy) : null;
    this.secureContext = base.protocol === "https:" || ca ? trust(ca) : undefined;
  }

  /** Rejects if there is no whole response by the deadline, which is on the monotonic clock. */
  async post(path: string, body: string, headers: Record<string, string>, deadline: number): Promise<Response> {
    const sockets: net.Socket[] = [];
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error("timed out")), Math.max(deadline - clock.monotonic(), 0));
    });
    try {
      return await Promise.race([timeout, this.exchange(path, body, headers, sockets)]);
    } finally {
      clearTimeout(timer);
      for (const socket of sockets.reverse()) socket.destroy();
    }
  }

  private async exchange(path: string, body: string, headers: Record<string, string>, sockets: net.Socket[]) {
    const { url } = this;
    const connect = (to: URL, tunnel?: Duplex) => {
      const [host, port] = [hostOf(to), portOf(to)];
      const servername = net.isIP(host) ? undefined : host;
      const socket =
        to.protocol === "https:"
          ? tls.connect({ host, port, servername, socket: tunnel, secureContext: this.secureContext })
          : net.connect({ host, port });
      // The request reports errors. One that comes when no request is listening would end the process.
      sockets.push(socket.on("error", () => undefined));
      return socket;
    };
    const proxy = this.proxy ?? proxyFromEnvironment(url);
    let socket = connect(proxy ?? url);
    let target = url.pathname.replace(/\/+$/, "") + path;
    if (proxy && url.protocol === "https:") {
      await openTunnel(socket, `${url.hostname}:${portOf(url)}`, proxy);
      // Node 24 refuses to start a request on a socket with unread bytes, which a quick TLS handshake would leave.
      // A stream in between holds them back until the request has started.
      socket = connect(url, Duplex.from({ readable: socket, writable: socket }));
    } else if (proxy) {
      target = url.origin + target;
      headers = { ...headers, ...proxyCredentials(proxy) };
    }
    return send(socket, target, { ...headers, Host: url.host }, body);
  }
}

function trust(ca: string | undefined): tls.SecureContext | undefined {
  // Only newer versions of Node can list the system's certificates.
  const { getCACertificates: list } = tls as { getCACertificates?: (kind: string) => string[] };
  const usual = list ? [...list("default"), ...list("system")] : tls.rootCertificates;
  if (!ca) return list && tls.createSecureContext({ ca: [...usual] });
  try {
    new X509Certificate(ca);
  } catch (cause) {
    throw new TypeError("ca must be the text of certificates in PEM", { cause });
  }
  return tls.createSecureContext({ ca: [...usual, ca] });
}

function openTunnel(socket: net.Socket, authority: string, proxy: URL): Promise<void> {
  const headers = { Host: authority, Connection: "keep-alive", ...proxyCredentials(proxy) };
  return new Promise((resolve, reject) => {
    http
      .request({ method: "CONNECT", path: authority, headers, createConnection: () => socket })
      .on("connect", ({ statusCode }) => {
        if (statusCode === 200) resolve();
        else reject(new Error(`the proxy answered HTTP ${statusCode}`));
      })
      .on("error", reject)
      .end();
  });
}

async function send(
  socket: net.Socket,
  path: string,
  headers: Record<string, string>,
  body: string,
): Promise<Response> {
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    http
      .request({ method: "POST", path, headers, createConnection: () => socket }, resolve)
      .on("error", reject)
      .end(body);
  });
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BODY) throw new Error("the answer is too long");
    chunks.push(chunk);
  }
  return { status: response.statusCode ?? 0, headers: response.headers, body: Buffer.concat(chunks) };
}
