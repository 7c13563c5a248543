import { readFileSync } from "node:fs";
import { Hono } from "hono";
import { html } from "hono/html";
import { shopper } from "../account/shopper.ts";

/** Markup. The `html` tag escapes every string that is put into it. */
export type Html = ReturnType<typeof html>;

const STYLES = ["./shop.css", "../account/account.css", "../cart/cart.css", "../checkout/checkout.css"]
  .map((path) => readFileSync(new URL(path, import.meta.url), "utf8")).join("\n");
const DOLLARS = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });

/** What the layout links to. */
export const assets: Hono = new Hono()
  .get("/shop.css", (c) => c.body(STYLES, 200, { "Content-Type": "text/css; charset=utf-8" }));

/** Shows a price that is kept in cents. */
export function money(cents: number): string {
  return DOLLARS.format(cents / 100);
}

/** The frame of every page. */
export function layout(title: string, content: Html): Html {
  const username = shopper.get()?.username;
  return html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${title} · Heddle shop</title>
        <link rel="icon" href="/images/phone-purple-front.svg">
        <link rel="stylesheet" href="/shop.css">
      </head>
      <body>
        <header>
          <a class="brand" href="/">Heddle shop</a>
          <nav>
            <a href="/">All products</a>
            <a href="/sale">Flash sale</a>
            <a href="/cart">Cart</a>
            ${username !== undefined && html`<a href="/orders">Orders</a>`}
            <a href="/load">Load switch</a>
            <a href="/admin">Dashboard</a>
            ${account(username)}
          </nav>
        </header>
        <main>${content}</main>
        <footer class="muted">An example of Heddle at work. Nothing here is for sale.</footer>
      </body>
    </html>
  `;
}

function account(username: string | undefined): Html {
  if (username === undefined) return html`<a href="/login">Log in</a>`;
  return html`
    <form class="logout" method="post" action="/logout"><bdi>${username}</bdi> <button>Log out</button></form>
  `;
}
