import { CancelledError, Executor, RejectedError, type Runtime, TimeoutError } from "../../mod.ts";
import type { Alarm } from "./alarm.ts";
import type { Target } from "./options.ts";

/** Posts alarms one at a time, in order, on a pool of its own that the runtime does not know. */
export class Webhook {
  readonly #target: Target;
  readonly #runtime: Runtime;
  readonly #pool: Executor;

  constructor(target: Target, runtime: Runtime) {
    this.#target = target;
    this.#runtime = runtime;
    this.#pool = new Executor({
      name: "alarms-webhook",
      coreSize: 1,
      queueCapacity: target.queueCapacity,
      rejection: "discard-oldest",
      runTimeout: target.timeout,
      clock: runtime.clock,
    });
  }

  send(alarm: Alarm): void {
    const { url, headers } = this.#target;
    const post = this.#pool.submit(async ({ signal }) => {
      const body = JSON.stringify(alarm);
      const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
      await response.body?.cancel();
      return response.status;
    });
    post.then((status) => {
      if (status >= 200 && status < 300) return;
      this.#lost(alarm, `it answered ${status}${status >= 300 && status < 400 ? "; redirects are not followed" : ""}`);
    }, (error) => this.#lost(alarm, this.#explain(error)));
  }

  /** Gives what waits one more timeout in all. */
  async close(): Promise<void> {
    this.#pool.shutdown();
    await this.#pool.awaitTermination({ timeout: this.#target.timeout }).catch(() => this.#pool.shutdownNow());
  }

  /** The errors of `fetch` quote the address, so nothing of them is passed on but a code. */
  #explain(error: unknown): string {
    if (error instanceof TimeoutError) return `it did not answer in ${this.#target.timeout} ms`;
    if (error instanceof RejectedError) return `${this.#target.queueCapacity} newer alarms were waiting`;
    if (error instanceof CancelledError) return "the webhook was closed first";
    const { code } = Object(error);
    return `the request failed${typeof code === "string" && /^\w+$/.test(code) ? ` (${code})` : ""}`;
  }

  #lost({ id, pool }: Alarm, why: string): void {
    const error = new Error(`Alarm ${id} did not reach the webhook at ${new URL(this.#target.url).origin}: ${why}`);
    this.#runtime.report(error, { source: "alarms", pool });
  }
}
