import type { ScheduledExecutor } from "heddle";
import type { Hono } from "hono";
import type { Orders } from "../checkout/orders.ts";
import type { Parts } from "../parts.ts";
import { saleRoutes } from "./routes.ts";
import { Sales } from "./sales.ts";

/** Puts the flash sale together. */
export function openSale({ db, runtime }: Parts, orders: Orders): { sales: Sales; routes: Hono } {
  const sales = new Sales(db, orders, runtime.pool("orders"));
  arrangeOpening(runtime.pool("timers"), sales);
  return { sales, routes: saleRoutes(sales) };
}

/** The one place that arranges for `openSales` to be called: now, so that the first visitor finds one, and by cron. */
function arrangeOpening(timers: ScheduledExecutor, sales: Sales): void {
  sales.openSales();
  timers.cron(() => sales.openSales(), "* * * * *", { name: "open flash sales", onFailure: "continue" });
}
