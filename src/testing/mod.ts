/**
 * Virtual time for tests of concurrent code.
 *
 * @module
 */
export { settle, VirtualTime, type VirtualTimeOptions } from "./virtual_time.ts";
