import type { Hono } from "hono";
import type { Orders } from "../checkout/orders.ts";
import { poolNameFor } from "../fleet.ts";
import type { Parts } from "../parts.ts";
import { saleRoutes } from "./routes.ts";
import { Sales } from "./sales.ts";

/** Puts the flash sale together. */
export function openSale(parts: Parts, orders: Orders): { sales: Sales; routes: Hono } {
  const sales = new Sales(parts.db, orders, parts.runtime.pool("orders"));
  arrangeOpening(parts, sales);
  return { sales, routes: saleRoutes(sales) };
}

/** The one place that arranges for `openSales` to be called: now, so that the first visitor finds one, and by cron. */
function arrangeOpening({ db, fleet, runtime }: Parts, sales: Sales): void {
  const [name, cron] = ["open flash sales", "* * * * *"];
  const timers = runtime.pool("timers");
  const open = (): void => sales.openSales();
  open();
  if (fleet === undefined) return void timers.cron(open, cron, { name, onFailure: "continue" });

  const jobs = runtime.addPool(poolNameFor(db, "sales"), fleet.executor({ tasks: { open }, coreSize: 1 }));
  // Asking again changes nothing, unless Redis has lost the schedule. While it is away, each shop opens sales itself.
  const keepScheduled = () => jobs.schedule(name, "open", undefined, { cron }).catch(open);
  timers.scheduleWithFixedDelay(keepScheduled, {
    name: "keep flash sales scheduled",
    initialDelay: 0,
    delay: "1m",
    onFailure: "continue",
  });
}
