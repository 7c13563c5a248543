// Chargers along an 800 km route are searched in 16 segments, four at a time, and merged in the route's order.
import { Executors, gather, sleep, type Task } from "heddle";

const SEGMENT_KM = 50;
const CHARGERS = [20, 95, 180, 260, 330, 410, 440, 575, 690, 780];

const search = (from: number): Task<number[]> => async ({ signal }) => {
  await sleep(from % 7, { signal });
  if (from === 300) throw new Error("the map service is down");
  return CHARGERS.filter((km) => km >= from && km < from + SEGMENT_KM);
};

await using executor = Executors.fixed(4);
const starts = Array.from({ length: 16 }, (_, index) => index * SEGMENT_KM);
const results = await gather(starts.map(search), { executor, timeout: "20s" });

const found = results.flatMap((result, index) => {
  if (result.status === "fulfilled") return result.value;
  console.log(`skipped from km ${starts[index]}: ${result.status === "rejected" ? result.reason.message : "too slow"}`);
  return [];
});
console.log(`chargers at km ${found.join(", ")}`);
