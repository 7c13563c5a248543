import { type JobsOptions, Queue } from "bullmq";
import type { Redis } from "ioredis";
import { FleetUnavailableError } from "../errors.ts";
import type { Link } from "../link.ts";
import type { JobData, JobValue } from "./wire.ts";

/** The most commands under way at once, so that a burst does not run into the link's command timeout. */
export const BATCH = 250;
/** Jobs go in several small batches at once, so that Redis works on one while the next is made. */
const JOBS_A_SEND = 50;
export const ignore = (): void => {};

export interface NewJob {
  name: string;
  data: JobData;
  opts: JobsOptions;
}

/** One pool's BullMQ queue, and its connections. */
export class Store {
  readonly link: Link;
  readonly name: string;
  readonly prefix: string;
  readonly queue: Queue<JobData, JobValue, string>;
  readonly #connections: Redis[] = [];
  readonly #outbox: { job: NewJob; resolve(): void; reject(error: unknown): void }[] = [];
  readonly #underWay = new Set<Promise<void>>();
  #sending: Promise<void> | undefined;

  constructor(link: Link, pool: string) {
    this.link = link;
    this.name = encodeURIComponent(pool);
    this.prefix = link.key("jobs");
    // With no handshake of its own, a queue that is made during an outage works after it.
    this.queue = new Queue(this.name, {
      connection: link.commands,
      prefix: this.prefix,
      skipWaitingForReady: true,
      skipVersionCheck: true,
    });
    this.queue.on("error", ignore);
  }

  key(part: string): string {
    return this.link.key("jobs", this.name, part);
  }

  /** A connection whose commands wait out an outage. The copies that BullMQ makes of it end with the store too. */
  connect(lazyConnect = false): Redis {
    const connection = this.link.connect({ maxRetriesPerRequest: null, lazyConnect });
    connection.duplicate = (() => this.connect()) as Redis["duplicate"];
    this.#connections.push(connection);
    return connection;
  }

  /** Runs short commands, which fail promptly without Redis. */
  async ask<A>(commands: () => Promise<A>): Promise<A> {
    try {
      await this.link.ready();
      return await commands();
    } catch (cause) {
      throw unavailable(cause);
    }
  }

  /** Resolves once Redis has the job. Jobs arrive in order, unless Redis drops its scripts meanwhile. */
  add(job: NewJob): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#outbox.push({ job, resolve, reject });
      this.#sending ??= this.#send();
    });
  }

  async flush(): Promise<void> {
    await this.#sending;
    await Promise.all(this.#underWay);
  }

  close(): void {
    this.queue.close().catch(ignore);
    for (const connection of this.#connections) connection.disconnect();
  }

  async #send(): Promise<void> {
    while (this.#outbox.length > 0) {
      await this.link.ready();
      if (this.#outbox.length === 0) break;
      const batch = this.#outbox.splice(0, JOBS_A_SEND);
      const sent = this.queue.addBulk(batch.map(({ job }) => job)).then(
        () => batch.forEach(({ resolve }) => resolve()),
        (cause) => {
          const error = unavailable(cause);
          for (const { reject } of [...batch, ...this.#outbox.splice(0)]) reject(error);
        },
      ).finally(() => this.#underWay.delete(sent));
      if (this.#underWay.add(sent).size * JOBS_A_SEND >= BATCH) await Promise.race(this.#underWay);
    }
    this.#sending = undefined;
  }
}

function unavailable(cause: unknown): FleetUnavailableError {
  if (cause instanceof FleetUnavailableError) return cause;
  return new FleetUnavailableError(`Redis did not take the request: ${(cause as Error)?.message}`, { cause });
}

/** Waits for `work`, whatever its outcome, but no longer than `millis`. */
export function atMost(millis: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, millis);
    work.catch(ignore).then(() => resolve(clearTimeout(timer)));
  });
}
