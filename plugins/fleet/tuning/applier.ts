import { type Change, ConfigError, type Pool, type Runtime } from "../../../mod.ts";
import type { StoredChange } from "./state.ts";

/** How many entries of the change log can be traced to their fleet-wide change, beside those still stored. */
const REMEMBERED = 10_000;

/**
 * Makes each stored change once on this replica. A timed one goes to the runtime with the time that it has left, so it
 * ends without Redis and without its author.
 */
export class Applier {
  readonly #runtime: Runtime;
  /** By `at`. The entry is missing if the values were in force already. */
  readonly #applied = new Map<number, { change: StoredChange; entry: Change | undefined }>();
  #problems = new Map<number, string>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Why stored changes are not in force here. */
  get problem(): string | undefined {
    return [...this.#problems.values()].join("; ") || undefined;
  }

  entryOf(at: number): Change | undefined {
    return this.#applied.get(at)?.entry;
  }

  /** The fleet-wide change behind an entry of the change log. */
  originOf(id: number): StoredChange | undefined {
    return this.#applied.values().find(({ entry }) => entry?.id === id)?.change;
  }

  /** What fails is reported once, and tried again by each later call. */
  apply(changes: readonly StoredChange[], now: number): void {
    const problems = new Map<number, string>();
    for (const change of changes) {
      const pool = this.#runtime.pools().find(({ name }) => name === change.pool);
      if (pool === undefined || pool.state === "terminated" || this.#applied.has(change.at)) continue;
      if (changes.some((other) => this.#applied.has(other.at) && covers(other, change))) continue;
      try {
        this.#applied.set(change.at, { change, entry: this.#make(pool, change, now) });
      } catch (error) {
        const cause = error instanceof Error ? error.message : String(error);
        problems.set(change.at, `Cannot apply the change by ${change.by} to pool "${pool.name}". ${cause}`);
        if (!this.#problems.has(change.at)) this.#runtime.report(error, { source: "plugin fleet", pool: pool.name });
      }
    }
    this.#problems = problems;
    for (const at of this.#applied.keys()) {
      if (this.#applied.size <= REMEMBERED + changes.length) break;
      if (!changes.some((change) => change.at === at)) this.#applied.delete(at);
    }
  }

  #make(pool: Pool, { by, reason, values, until, reverts, fit }: StoredChange, now: number): Change | undefined {
    const runtime = this.#runtime;
    const note = { by, reason };
    const id = reverts === undefined ? undefined : this.entryOf(reverts)?.id;
    const target = id === undefined ? undefined : runtime.changes().find((entry) => entry.id === id);
    if (reverts !== undefined && until !== undefined) {
      if (id === undefined || (target !== undefined && target.revertsAt === undefined)) return undefined;
      try {
        return runtime.revert(id, note);
      } catch (error) {
        // A timed change outlives its place in the log for as long as it runs; this one has ended.
        if (error instanceof ConfigError && error.key === "id") return undefined;
        throw error;
      }
    }
    if (target && target.revertedBy === undefined && restores(target, values)) return runtime.revert(target.id, note);

    const { paused, ...patch } = values;
    if (paused !== undefined) {
      let entry: Change | undefined;
      const listener = runtime.onChange((change) => entry ??= change);
      pool[paused ? "pause" : "resume"](note);
      listener[Symbol.dispose]();
      return entry;
    }
    const { coreSize = pool.settings.coreSize, maxSize = pool.settings.maxSize } = patch;
    const room = fit && coreSize > maxSize &&
      (patch.maxSize === undefined ? { maxSize: coreSize } : { coreSize: maxSize });
    return runtime.configure(pool.name, { ...room, ...patch }, { ...note, for: until && until - now });
  }
}

/** A change that comes late waits for a newer, timed one of the same setting to end. */
function covers(newer: StoredChange, older: StoredChange): boolean {
  return newer.at > older.at && newer.pool === older.pool &&
    Object.keys(older.values).some((key) => key in newer.values);
}

/** Whether undoing `entry` sets these values and no other. */
function restores({ before, after }: Change, values: object): boolean {
  const text = (from: object): string => JSON.stringify(Object.entries(from).sort());
  return text(before) === text(values) && text(after) !== text(values);
}
