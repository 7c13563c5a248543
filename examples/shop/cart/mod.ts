import type { Hono } from "hono";
import type { Parts } from "../parts.ts";
import { ShopperCarts } from "./carts.ts";
import { redisCartStore } from "./redis_store.ts";
import { cartRoutes } from "./routes.ts";
import { cartServices } from "./services.ts";
import { sqliteCartStore } from "./sqlite_store.ts";
import type { Carts } from "./types.ts";

/** Puts the cart together, on Redis if the shop has it. */
export function openCart({ config, db, redis, catalogue, runtime }: Parts): { carts: Carts; routes: Hono } {
  const store = redis ? redisCartStore(redis) : sqliteCartStore(db);
  const carts = new ShopperCarts(store, runtime.pool("cart"), cartServices(catalogue, config.latency));
  return { carts, routes: cartRoutes(carts) };
}
