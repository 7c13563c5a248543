import type { ChangedValues } from "../../../mod.ts";

/** One fleet-wide change, as it is stored. Times are milliseconds by Redis's clock. */
export interface StoredChange {
  /** When it was made, pushed on if need be to follow the change before it. It also identifies the change. */
  readonly at: number;
  readonly pool: string;
  readonly by: string;
  readonly reason?: string | undefined;
  /** What it set, less what later changes have set for good. */
  readonly values: ChangedValues;
  /** What it replaced on its author's replica. */
  readonly before: ChangedValues;
  /** When it ends. */
  readonly until?: number | undefined;
  /** The `at` of the change that it undoes. */
  readonly reverts?: number | undefined;
  /** It was checked against a size that the fleet had set. Where that one is gone, the replica's own gives way. */
  readonly fit?: true | undefined;
}

export interface State {
  /** Counts the writes. */
  readonly version: number;
  /** Oldest first. */
  readonly changes: readonly StoredChange[];
}

/**
 * The changes that still matter at `now`, oldest first. Lists may overlap and come in any order, so what replicas
 * remember can be joined with whatever a Redis that has lost data holds.
 */
export function merge(now: number, ...lists: (readonly StoredChange[])[]): StoredChange[] {
  const newestFirst = [...new Map(lists.flat().map((change) => [change.at, change])).values()]
    .sort((a, b) => b.at - a.at);
  const undone = new Set(newestFirst.map((change) => change.reverts));
  const settled = new Set<string>();
  const kept: StoredChange[] = [];
  for (const change of newestFirst) {
    const { at, pool, until, reverts } = change;
    if (until !== undefined && (until <= now || undone.has(at))) continue;
    const entries = Object.entries(change.values).filter(([key]) => !settled.has(`${key} ${pool}`));
    if (until === undefined) entries.forEach(([key]) => settled.add(`${key} ${pool}`));
    const endsEarly = until !== undefined && reverts !== undefined;
    if (entries.length > 0 || endsEarly) kept.push({ ...change, values: Object.fromEntries(entries) });
  }
  return kept.reverse();
}
