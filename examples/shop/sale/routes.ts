import { Hono } from "hono";
import { loggedIn } from "../checkout/logged_in.ts";
import { Problem } from "../web/errors.ts";
import { salePage } from "./page.ts";
import type { Sales } from "./sales.ts";

/** The flash sale, as a page and as JSON. Anybody may look; buying takes a login. */
export function saleRoutes(sales: Sales): Hono {
  const app = new Hono();
  app.get("/api/sale", (c) => c.json(sales.list()));
  app.post("/api/sale/:id{[0-9]+}/buy", loggedIn(), async (c) => {
    return c.json(await sales.buy(c.var.username, Number(c.req.param("id"))), 201);
  });

  app.get("/sale", (c) => c.html(salePage(sales.list())));
  app.post("/sale/:id{[0-9]+}/buy", loggedIn("/sale"), async (c) => {
    try {
      const order = await sales.buy(c.var.username, Number(c.req.param("id")));
      return c.redirect(`/orders/${order.id}`, 303);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      return c.html(salePage(sales.list(), error.message), error.status);
    }
  });
  return app;
}
