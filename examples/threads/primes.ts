// Large numbers take longer to test, so equal ranges are unequal work. Threads that run out steal from the others.
import { ForkJoinPool } from "heddle/threads";
import type tasks from "./primes_work.ts";

await using pool = new ForkJoinPool<typeof tasks>({ worker: new URL("./primes_work.ts", import.meta.url) });
const limit = 1_000_000;
console.log(`${await pool.submit("countPrimes", [0, limit])} primes below ${limit}`);
