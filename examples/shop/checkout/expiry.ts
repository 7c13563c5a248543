import { now, type ScheduledExecutor } from "heddle";
import type { Deadline, Orders } from "./orders.ts";

/**
 * The one place that arranges for `orders.close` to be called. Returns the function to tell of each new order.
 * Timers die with the process, so the deadlines are in the database, and closing twice is harmless.
 */
export function arrangeExpiry(timers: ScheduledExecutor, orders: Orders): (order: Deadline) => void {
  function closeInTime({ id, closesAt }: Deadline): void {
    timers.schedule(() => orders.close(id), new Date(closesAt), { name: "close order" });
  }

  for (const order of orders.unpaid()) closeInTime(order);
  // For the orders of another shop on this file that has died, and for a close that failed.
  timers.scheduleWithFixedDelay(() => orders.unpaid(now()).forEach(({ id }) => orders.close(id)), {
    name: "close overdue orders",
    initialDelay: "1m",
    delay: "1m",
    onFailure: "continue",
  });
  return closeInTime;
}
