import type { DatabaseSync } from "node:sqlite";
import type { FleetPlugin } from "heddle/plugins/fleet";
import type { Redis } from "ioredis";
import type { Catalogue } from "./catalogue/catalogue.ts";
import type { Config } from "./config.ts";
import type { ShopRuntime } from "./pools.ts";

/** What every feature is built from. */
export interface Parts {
  readonly config: Config;
  readonly db: DatabaseSync;
  /** Set if `REDIS_URL` is. */
  readonly redis: Redis | undefined;
  /** Set if `REDIS_URL` is. */
  readonly fleet: FleetPlugin | undefined;
  readonly catalogue: Catalogue;
  readonly runtime: ShopRuntime;
}
