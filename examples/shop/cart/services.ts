import type { Catalogue } from "../catalogue/catalogue.ts";
import { type ProductServices, remote, type Service } from "../product/services.ts";

/** The back-end services that a new line is made from. Both take a SKU's id. */
export interface CartServices extends Pick<ProductServices, "info"> {
  attrs: Service<string[]>;
}

/** Stands in for remote services, as the product page's do. */
export function cartServices(catalogue: Catalogue, latency: number): CartServices {
  return {
    info: remote(500 * latency, (skuId) => catalogue.info(skuId)),
    attrs: remote(500 * latency, (skuId) => {
      const info = catalogue.info(skuId);
      return (info ? catalogue.saleAttrs(info.spuId) : []).flatMap(({ name, values }) =>
        values.filter(({ skuIds }) => skuIds.includes(skuId)).map(({ value }) => `${name}: ${value}`)
      );
    }),
  };
}
