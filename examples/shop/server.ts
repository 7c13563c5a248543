import { ConfigError, sleep } from "heddle";
import type { Config } from "./config.ts";

type Handler = (request: Request) => Response | Promise<Response>;
type Address = Pick<Config, "host" | "port">;

interface Listener {
  port: number;
  /** Takes no more connections, and resolves when the open requests are answered. */
  close(): Promise<void>;
}

/** The part of Deno that is used here, so that one type check covers both runtimes. */
declare const Deno: {
  serve(
    options: { hostname: string; port: number; onListen(): void },
    handler: Handler,
  ): { addr: { port: number }; shutdown(): Promise<void> };
};

const GRACE = "10s";

/** A listening server. Disposing it waits up to ten seconds for the open requests. */
export interface Server extends AsyncDisposable {
  /** Where a browser on this machine finds it. */
  readonly origin: string;
}

/**
 * Serves `handler` with the runtime's own HTTP server.
 *
 * @throws {ConfigError} If the address cannot be used.
 */
export function serve(handler: Handler, address: Address): Server {
  const listener = listen(handler, address);
  return {
    origin: `http://${hostInUrl(address.host)}:${listener.port}`,
    async [Symbol.asyncDispose]() {
      const closed = new AbortController();
      await Promise.race([
        listener.close().finally(() => closed.abort()),
        sleep(GRACE, { signal: closed.signal }).then(
          () => console.error(`Gave up on the requests that were still open after ${GRACE}.`),
          () => {},
        ),
      ]);
    },
  };
}

function listen(handler: Handler, address: Address): Listener {
  try {
    return "Bun" in globalThis ? listenOnBun(handler, address) : listenOnDeno(handler, address);
  } catch (cause) {
    const { code, message } = cause as Error & { code?: string };
    const { host, port } = address;
    if (code === "EADDRINUSE" && port !== 0) {
      const problem = `already in use on ${host}; choose another, or set PORT=0 for a free one`;
      throw new ConfigError("PORT", port, problem, { cause });
    }
    throw new ConfigError("HOST and PORT", `${host}:${port}`, `cannot listen there (${message})`, { cause });
  }
}

function listenOnBun(handler: Handler, { host, port }: Address): Listener {
  const server = Bun.serve({
    hostname: host,
    port,
    fetch(request, server) {
      // Bun would hang up on a request that is quiet for ten seconds, as one that queues for a small pool can be.
      server.timeout(request, 0);
      return handler(request);
    },
  });
  return { port: server.port!, close: () => server.stop() };
}

function listenOnDeno(handler: Handler, { host, port }: Address): Listener {
  const server = Deno.serve({ hostname: host, port, onListen() {} }, (request) => handler(request));
  return { port: server.addr.port, close: () => server.shutdown() };
}

function hostInUrl(host: string): string {
  if (host === "0.0.0.0" || host === "::") return "localhost";
  return host.includes(":") ? `[${host}]` : host;
}
