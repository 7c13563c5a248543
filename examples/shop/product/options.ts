import type { SaleAttr } from "../catalogue/catalogue.ts";

/**
 * The SKU that choosing a value leads to: among `candidates`, the SKUs with that value, the one that shares the most
 * options with the `current` SKU. That is the intersection where there is one, and the nearest variant otherwise.
 */
export function skuAfterChoosing(candidates: number[], current: number, saleAttrs: SaleAttr[]): number {
  const chosen = saleAttrs.flatMap((attr) => attr.values).filter(({ skuIds }) => skuIds.includes(current));
  const shared = (skuId: number): number => chosen.filter(({ skuIds }) => skuIds.includes(skuId)).length;
  return candidates.reduce((best, skuId) => shared(skuId) > shared(best) ? skuId : best);
}
