import type { Change, Pool, Runtime } from "../../mod.ts";
import { ByLatency } from "./by_latency.ts";
import { ByQueue } from "./by_queue.ts";
import { NAME, Operators } from "./operators.ts";
import type { Plan, ScalingOptions } from "./options.ts";
import { type Bounds, clamp, type Strategy } from "./strategy.ts";

/** Runs one pool's strategy whenever the plan names the pool and nobody else is in charge of it. */
export class Scaler {
  readonly #runtime: Runtime;
  readonly #pool: Pool;
  readonly #operators: Operators;
  #strategy: Strategy | undefined;
  /** The options that the strategy was made for, as JSON, until the pool is handed back. */
  #governedBy: string | undefined;

  constructor(runtime: Runtime, pool: Pool) {
    this.#runtime = runtime;
    this.#pool = pool;
    const timed = runtime.changes().filter((change) => change.pool === pool.name && change.revertsAt !== undefined);
    this.#operators = new Operators(Object.assign({ ...pool.settings }, ...timed.map(({ before }) => before)));
    for (const change of timed) this.note(change);
  }

  note(change: Change): void {
    if (this.#operators.note(change, this.#now()) || change.after.paused !== undefined) this.#strategy = undefined;
  }

  tick(plan: Plan): void {
    const pool = this.#pool;
    const at = this.#now();
    if (this.#operators.inCharge(this.#runtime, at, plan.hold) || pool.state !== "running") return;
    const options = plan.pools.get(pool.name);
    if (options === undefined) return this.#handBack();

    const bounds = this.#bounds(options);
    const byLatency = options.strategy === "latency";
    // A full queue starts workers up to maxSize, which is just what an overloaded back end must be spared.
    const resize = (size: number, reason: string): void =>
      this.#configure({ coreSize: size, maxSize: byLatency ? size : bounds.max }, reason);
    const key = JSON.stringify(options);
    if (this.#strategy === undefined || key !== this.#governedBy) {
      this.#strategy = byLatency ? new ByLatency(bounds) : new ByQueue(bounds);
      this.#governedBy = key;
      resize(
        clamp(pool.settings.coreSize, bounds),
        `sizing by ${options.strategy} from ${bounds.min} to ${bounds.max}`,
      );
    }
    // A listener may have answered that change with one of its own.
    const decision = this.#strategy?.next({ at, stats: pool.stats(), runTime: pool.histograms().runTime });
    if (decision !== undefined) resize(decision.size, decision.reason);
  }

  /** A stated bound wins over one that comes from the pool. */
  #bounds(options: ScalingOptions): Bounds {
    const { coreSize, maxSize } = this.#operators.sizes;
    const min = options.min ?? Math.max(1, Math.min(coreSize, options.max ?? Infinity));
    return { min, max: options.max ?? Math.max(min, maxSize) };
  }

  #handBack(): void {
    if (this.#governedBy === undefined) return;
    this.#governedBy = undefined;
    this.#configure(this.#operators.sizes, "no longer autoscaled");
  }

  #configure(sizes: { coreSize: number; maxSize: number }, reason: string): void {
    const { name, settings } = this.#pool;
    if (sizes.coreSize === settings.coreSize && sizes.maxSize === settings.maxSize) return;
    this.#runtime.configure(name, sizes, { by: NAME, reason });
  }

  #now(): number {
    return Number(this.#runtime.clock.monotonicTimeNanosUnsafe()) / 1e6;
  }
}
