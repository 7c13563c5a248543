import { PRODUCT_POOL } from "./product/detail.ts";

/** The start-up text: where the page is, and commands to paste that resize its pool. */
export function banner(origin: string, token: string): string {
  const resize = (coreSize: number, maxSize: number): string =>
    [
      `curl -X PATCH ${shellQuote(`${origin}/admin/pools/product`)}`,
      `-H ${shellQuote(`Authorization: Bearer ${token}`)}`,
      `-H 'Content-Type: application/json'`,
      `-d ${shellQuote(JSON.stringify({ coreSize, maxSize }))}`,
    ].join(" ");

  return `
The Heddle shop is open.

  Product page  ${origin}/products/1
  Load switch   ${origin}/load
  Dashboard     ${origin}/admin
  Admin token   ${token}

Shrink the pool "product" to one worker, then reload the page and watch its steps queue:

  ${resize(1, 1)}

Go back:

  ${resize(PRODUCT_POOL.coreSize, PRODUCT_POOL.maxSize)}

Ctrl-C stops the shop.`;
}

function shellQuote(word: string): string {
  return /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
