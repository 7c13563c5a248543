import { Buffer } from "node:buffer";
import { randomBytes, scryptSync, timingSafeEqual } from "node:crypto";
import { serveTasks } from "heddle/worker";

/** 16 MiB, five times over. Each hash records its cost, so this can be raised and the old ones still verify. */
const COST = { N: 2 ** 14, r: 8, p: 5 };

function derive(password: string, salt: string, cost: typeof COST): Buffer {
  return scryptSync(password.normalize("NFKC"), salt, 32, { ...cost, maxmem: 256 * cost.N * cost.r });
}

function hash(password: string): string {
  const salt = randomBytes(16).toString("hex");
  return ["scrypt", COST.N, COST.r, COST.p, salt, derive(password, salt, COST).toString("hex")].join(":");
}

function verify({ password, stored }: { password: string; stored: string | undefined }): boolean {
  if (stored === undefined) {
    // The same work for an unknown user, so that the time taken does not tell.
    hash(password);
    return false;
  }
  const [, N, r, p, salt, key] = stored.split(":");
  const cost = { N: Number(N), r: Number(r), p: Number(p) };
  return timingSafeEqual(derive(password, salt!, cost), Buffer.from(key!, "hex"));
}

export default serveTasks({ hash, verify });
