import { html } from "hono/html";
import { addToCartForm } from "../cart/page.ts";
import type { Description, Promotion, SpecGroup } from "../catalogue/catalogue.ts";
import { type Html, layout, money } from "../web/layout.ts";
import type { Mode, ProductDetail } from "./detail.ts";
import { skuAfterChoosing } from "./options.ts";
import { type Timing, waterfall } from "./timing.ts";

const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });

/** The product page. A part that fell back is left out. */
export function productPage(detail: ProductDetail, timing: Timing): Html {
  const { info, images, promotion, specGroups, description, degraded } = detail;
  return layout(
    info.title,
    html`
      ${degraded.length > 0 && html`<p class="notice">Parts of this page did not load: ${degraded.join(", ")}.</p>`}
      <article class="product">
        <div class="gallery">
          <img src="${info.image}" alt="${info.title}" width="400" height="400">
          ${images.filter((url) => url !== info.image).map(picture)}
        </div>
        <div>
          <h1>${info.title}</h1>
          <p class="muted">${info.subtitle}</p>
          <p class="price">
            ${money(info.price)} <small>${info.stock > 0 ? `${info.stock} in stock` : "Sold out"}</small>
          </p>
          ${promotion && flashSale(promotion)} ${optionPicker(detail, timing.mode)}
          ${info.stock > 0 && addToCartForm(info.skuId)}
        </div>
      </article>
      ${waterfall(timing)}
      <div class="columns">${description && about(description)} ${specGroups.length > 0 && specs(specGroups)}</div>
    `,
  );
}

function picture(url: string): Html {
  return html`<img src="${url}" alt="" width="400" height="400">`;
}

function flashSale({ price, endsAt }: Promotion): Html {
  return html`
    <p class="notice">
      <a href="/sale"><strong>Flash sale: ${money(price)}</strong></a> until ${DATE.format(endsAt)} UTC
    </p>
  `;
}

function optionPicker({ info, saleAttrs }: ProductDetail, mode: Mode): Html[] {
  function choice({ value, skuIds }: { value: string; skuIds: number[] }): Html {
    const url = `/products/${skuAfterChoosing(skuIds, info.skuId, saleAttrs)}${
      mode === "serial" ? "?mode=serial" : ""
    }`;
    return html`<a href="${url}" aria-current="${String(skuIds.includes(info.skuId))}">${value}</a>`;
  }

  return saleAttrs.map(({ name, values }) =>
    html`
      <h2 class="label">${name}</h2>
      <nav class="choices options" aria-label="${name}">${values.map(choice)}</nav>
    `
  );
}

function about({ text, pictures }: Description): Html {
  return html`
    <section>
      <h2>About</h2>
      <p>${text}</p>
      <div class="pictures">${pictures.map(picture)}</div>
    </section>
  `;
}

function specs(groups: SpecGroup[]): Html {
  return html`
    <section>
      <h2>Specifications</h2>
      ${groups.map(specGroup)}
    </section>
  `;
}

function specGroup({ name, attrs }: SpecGroup): Html {
  return html`
    <h3 class="label">${name}</h3>
    <dl>${attrs.map(({ name, value }) =>
      html`
        <dt>${name}</dt>
        <dd>${value}</dd>
      `
    )}</dl>
  `;
}
