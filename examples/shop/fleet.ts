import type { DatabaseSync } from "node:sqlite";
import type { FleetPlugin } from "heddle/plugins/fleet";

/** The migration that gives a database an id of its own. */
export const IDENTITY_TABLE = `
  CREATE TABLE identity (id TEXT NOT NULL) STRICT;
  INSERT INTO identity VALUES (lower(hex(randomblob(6))));
`;

/** The fleet plugin, if there is a Redis. A shop without one never loads BullMQ. */
export async function openFleet(url: string | undefined): Promise<FleetPlugin | undefined> {
  if (url === undefined) return undefined;
  const { fleet } = await import("heddle/plugins/fleet");
  return fleet({ url, prefix: "shop-fleet" });
}

/** Names a pool whose jobs are about rows in `db`. Shops share a queue by its name, so only those on one file do. */
export function poolNameFor(db: DatabaseSync, purpose: string): string {
  return `${purpose}-${db.prepare("SELECT id FROM identity").get()!.id}`;
}
