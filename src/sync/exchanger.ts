import { showInLogs } from "../kernel/inspect.ts";
import { labelFor, type NamedOptions } from "../kernel/naming.ts";
import { wait, type WaitOptions } from "../kernel/wait.ts";
import { type Operation, WaitQueue } from "../kernel/waiter.ts";

export let exchangeOn: <T>(exchanger: Exchanger<T>, value: T) => Operation<T>;

/**
 * A place where callers meet in pairs and swap values.
 *
 * @example
 * ```ts
 * import { Exchanger } from "heddle";
 *
 * const buffers = new Exchanger<string>();
 * await Promise.all([buffers.exchange("full"), buffers.exchange("empty")]); // ["empty", "full"]
 * ```
 */
export class Exchanger<T> {
  readonly #queue: WaitQueue<T, T>;

  /** Starts with nobody waiting. */
  constructor(options: NamedOptions = {}) {
    this.#queue = new WaitQueue({ label: labelFor("Exchanger", options) }, "partner");
  }

  static {
    exchangeOn = (exchanger, value) => (waiter) => {
      const partner = exchanger.#queue.first;
      if (partner === undefined) return exchanger.#queue.park(waiter, value);
      waiter.resolve(partner.request);
      partner.resolve(value);
    };
  }

  /** 1 if a caller waits for a partner, else 0. */
  get waiting(): number {
    return this.#queue.size;
  }

  /** Waits for a partner, gives it `value`, and resolves with the partner's. */
  exchange(value: T, options?: WaitOptions): Promise<T> {
    return wait(exchangeOn(this, value), options);
  }
}
showInLogs(Exchanger, ["waiting"]);
