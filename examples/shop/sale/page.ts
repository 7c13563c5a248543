import { html } from "hono/html";
import { moment } from "../checkout/pages.ts";
import { type Html, layout, money } from "../web/layout.ts";
import type { Sale } from "./sales.ts";

/** The sales that are on or about to start, under the reason for a refusal if there was one. */
export function salePage(sales: readonly Sale[], refusal?: string): Html {
  return layout(
    "Flash sale",
    html`
      <h1>Flash sale</h1>
      <p class="muted">${sales.length > 0 ? "One for each shopper, while they last." : "No sale is on just now."}</p>
      ${refusal && html`<p class="notice" role="alert">${refusal} <a href="/orders">See your orders</a></p>`}
      ${sales.map(card)}
    `,
  );
}

function card({ id, skuId, title, image, price, usualPrice, startsAt, endsAt, quantity, left }: Sale): Html {
  return html`
    <form class="card sale-offer" method="post" action="/sale/${id}/buy">
      <img src="${image}" alt="" width="400" height="400">
      <div>
        <h2><a href="/products/${skuId}">${title}</a></h2>
        <p class="price">${money(price)} <small>usually ${money(usualPrice)}</small></p>
        <p><label><progress max="${quantity}" value="${left}"></progress> ${left} of ${quantity} left</label></p>
        <p class="muted">From ${moment(startsAt)} until ${moment(endsAt)}</p>
        ${left > 0 ? html`<button>Buy one now</button>` : html`<strong>Sold out</strong>`}
      </div>
    </form>
  `;
}
