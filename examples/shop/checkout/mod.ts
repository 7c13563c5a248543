import type { Hono } from "hono";
import type { Carts } from "../cart/types.ts";
import type { Parts } from "../parts.ts";
import { Checkout } from "./checkout.ts";
import { arrangeExpiry } from "./expiry.ts";
import { Orders } from "./orders.ts";
import { checkoutRoutes } from "./routes.ts";

/** Puts checkout together, and takes up the orders that an earlier run left unpaid. */
export function openCheckout(parts: Parts, carts: Carts): { orders: Orders; routes: Hono } {
  const orders: Orders = new Orders(parts.db, parts.config.orderTimeout, (order) => closeInTime(order));
  const closeInTime = arrangeExpiry(parts, orders);
  return { orders, routes: checkoutRoutes(new Checkout(parts, carts, orders), orders) };
}
