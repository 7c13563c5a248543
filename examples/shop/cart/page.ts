import { html } from "hono/html";
import { type Html, layout, money } from "../web/layout.ts";
import { MAX_COUNT } from "./store.ts";
import type { CartLine, CartView } from "./types.ts";

/** The cart page. */
export function cartPage({ items, total }: CartView): Html {
  const empty = html`<p class="muted">Your cart is empty. <a href="/">See all products</a></p>`;
  const filled = html`
    <ul class="card cart-lines">${items.map(line)}</ul>
    <div class="cart-total">
      <form method="post" action="/cart/clear"><button class="cart-quiet">Empty the cart</button></form>
      <p class="price"><small>Total</small> ${money(total)}</p>
      <form action="/checkout"><button ${!items.some((item) => item.checked) && "disabled"}>Check out</button></form>
    </div>
  `;
  return layout("Your cart", html`<h1>Your cart</h1>${items.length === 0 ? empty : filled}`);
}

/** The form that adds a SKU. Each copy has an idempotency key of its own. */
export function addToCartForm(skuId: number): Html {
  return html`
    <form class="cart-add" method="post" action="/cart/items">
      <input type="hidden" name="skuId" value="${skuId}">
      <input type="hidden" name="key" value="${crypto.randomUUID()}">
      ${countField(1, "Count")}
      <button>Add to cart</button>
    </form>
  `;
}

function line({ skuId, title, image, price, attrs, count, checked }: CartLine): Html {
  const action = `/cart/items/${skuId}`;
  return html`
    <li>
      <form method="post" action="${action}">
        <input type="hidden" name="checked" value="${String(!checked)}">
        <button class="cart-tick" role="checkbox" aria-checked="${String(checked)}" aria-label="Buy ${title}">✓</button>
      </form>
      <img src="${image}" alt="" width="80" height="80">
      <div>
        <a href="/products/${skuId}">${title}</a>
        <p class="muted">${[...attrs, `${money(price)} each`].join(" · ")}</p>
      </div>
      <form method="post" action="${action}">
        ${countField(count, `Count of ${title}`)}
        <button class="cart-quiet">Update</button>
        <button class="cart-quiet" formaction="${action}/remove" formnovalidate>Remove</button>
      </form>
      <strong>${money(price * count)}</strong>
    </li>
  `;
}

function countField(count: number, label: string): Html {
  return html`
    <input class="cart-count" type="number" name="count" value="${count}" min="1" max="${MAX_COUNT}" required
      aria-label="${label}">
  `;
}
