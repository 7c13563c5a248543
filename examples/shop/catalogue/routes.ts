import { Hono } from "hono";
import { html } from "hono/html";
import { type Html, layout, money } from "../web/layout.ts";
import { DRAWINGS } from "./artwork.ts";
import type { Catalogue, Listing } from "./catalogue.ts";

/** The home page, its JSON twin and the product images. */
export function catalogueRoutes(catalogue: Catalogue): Hono {
  return new Hono()
    .get("/", (c) => c.html(homePage(catalogue.listings())))
    .get("/api/products", (c) => c.json(catalogue.listings()))
    .get("/images/:file", (c) => {
      const svg = DRAWINGS.get(c.req.path);
      if (svg === undefined) return c.notFound();
      return c.body(svg, 200, { "Content-Type": "image/svg+xml", "Cache-Control": "max-age=3600" });
    });
}

function homePage(listings: Listing[]): Html {
  return layout(
    "All products",
    html`
      <h1>Well-made things, served side by side</h1>
      <p class="muted">Each product page calls six slow services on one pool, and shows you how that went.</p>
      <div class="listings">${listings.map(card)}</div>
    `,
  );
}

function card({ skuId, name, tagline, image, price }: Listing): Html {
  return html`
    <a class="card" href="/products/${skuId}">
      <img src="${image}" alt="" width="400" height="400">
      <h2>${name}</h2>
      <p class="muted">${tagline}</p>
      <strong>From ${money(price)}</strong>
    </a>
  `;
}
