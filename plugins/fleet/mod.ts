/**
 * Many replicas as one: fleet-wide tuning, a distributed executor, and leased locks, on Redis and BullMQ.
 *
 * @module
 */
export { FleetUnavailableError } from "./errors.ts";
export { fleet, type FleetPlugin } from "./fleet.ts";
export type { FleetOptions } from "./options.ts";
