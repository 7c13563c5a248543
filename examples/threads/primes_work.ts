import { serveTasks, type WorkerContext } from "heddle/worker";

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n > 1;
}

async function countPrimes([from, to]: [number, number], { fork }: WorkerContext): Promise<number> {
  if (to - from > 10_000) {
    const middle = Math.floor((from + to) / 2);
    const [low, high] = [fork(countPrimes, [from, middle]), fork(countPrimes, [middle, to])];
    return await low + await high;
  }
  let count = 0;
  for (let n = from; n < to; n++) if (isPrime(n)) count++;
  return count;
}

export default serveTasks({ countPrimes });
