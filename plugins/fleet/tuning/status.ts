import type { PluginRoutes, PoolStats } from "../../../mod.ts";

/** What one replica last said of itself. */
export interface ReplicaStatus {
  /** Its name. */
  readonly id: string;
  /** When it said so, in ISO 8601. */
  readonly seenAt: string;
  /** The version of the fleet's settings that it has read. */
  readonly version: number;
  /** Why some of those settings are not in force there. */
  readonly problem?: string;
  /** Its pools. */
  readonly pools: readonly PoolStats[];
}

/** The sums over the living replicas' pools of one name. */
export interface PoolTotals extends
  Pick<
    PoolStats,
    | "name"
    | "poolSize"
    | "active"
    | "lingering"
    | "queued"
    | "blocked"
    | "submitted"
    | "succeeded"
    | "failed"
    | "cancelled"
    | "rejected"
  > {
  /** How many replicas have the pool. */
  readonly replicas: number;
}

/** The fleet as one replica sees it. */
export interface FleetStatus {
  /** Whether Redis answered. If not, only this replica is listed. */
  readonly connected: boolean;
  /** This replica's name. */
  readonly self: string;
  /** The living replicas, by name. */
  readonly replicas: readonly ReplicaStatus[];
  /** One for each name of a pool. */
  readonly totals: readonly PoolTotals[];
}

const SUMMED = [
  "poolSize",
  "active",
  "lingering",
  "queued",
  "blocked",
  "submitted",
  "succeeded",
  "failed",
  "cancelled",
  "rejected",
] as const;

export function totalsOf(replicas: readonly ReplicaStatus[]): PoolTotals[] {
  const newestFirst = replicas.toSorted((a, b) => Date.parse(b.seenAt) - Date.parse(a.seenAt));
  const names = new Set(replicas.flatMap(({ pools }) => pools.map(({ name }) => name)));
  return Array.from(names, (name) => {
    const pools = newestFirst.flatMap(({ pools }) => pools.filter((pool) => pool.name === name));
    // Every replica of a distributed pool reports the one queue that they share.
    const shared = pools.find(({ kind }) => kind === "distributed");
    const sum = (key: typeof SUMMED[number]): number =>
      pools.filter((pool) => key !== "queued" || pool.kind !== "distributed" || pool === shared)
        .reduce((total, pool) => total + pool[key], 0);
    return { name, replicas: pools.length, ...Object.fromEntries(SUMMED.map((key) => [key, sum(key)])) } as PoolTotals;
  });
}

const STRING = { type: "string" };
const COUNT = { type: "integer", minimum: 0 };
const arrayOf = (items: object): object => ({ type: "array", items });
const object = (required: object, optional = {}): object => ({
  type: "object",
  required: Object.keys(required),
  properties: { ...required, ...optional },
});

const schema = object({
  connected: { type: "boolean" },
  self: STRING,
  replicas: arrayOf(object({
    id: STRING,
    seenAt: { ...STRING, format: "date-time" },
    version: COUNT,
    pools: arrayOf({ $ref: "#/components/schemas/PoolStats" }),
  }, { problem: STRING })),
  totals: arrayOf(object({ name: STRING, replicas: COUNT, ...Object.fromEntries(SUMMED.map((key) => [key, COUNT])) })),
});

export const OPENAPI: Readonly<Record<string, unknown>> = {
  "/fleet": {
    get: {
      operationId: "getFleet",
      summary: "Show each replica and the totals",
      responses: { 200: { description: "The living replicas.", content: { "application/json": { schema } } } },
    },
  },
};

export function statusRoutes(status: () => Promise<FleetStatus> | undefined): PluginRoutes {
  return {
    async fetch({ method, url }) {
      const body = (method === "GET" || method === "HEAD") && new URL(url).pathname === "/fleet" && await status();
      return body ? Response.json(body) : new Response(null, { status: 404 });
    },
  };
}
