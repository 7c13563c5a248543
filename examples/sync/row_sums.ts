// Each worker sums one row. The barrier's action adds the sums up before any worker goes on.
import { CyclicBarrier, scope } from "heddle";

const rows = [[6, 2, 2], [2, 0, 5], [6, 4, 0], [1, 1, 0], [9, 3, 5]];
const sum = (numbers: number[]): number => numbers.reduce((total, n) => total + n, 0);

const sums: number[] = [];
const summed = new CyclicBarrier(rows.length, () => console.log(`${sums.join(" + ")} = ${sum(sums)}`));

await scope((workers) => {
  for (const [index, row] of rows.entries()) {
    workers.fork(async ({ signal }) => {
      sums[index] = sum(row);
      await summed.wait({ signal });
    });
  }
});
