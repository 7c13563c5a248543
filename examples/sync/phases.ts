// Three workers run phase 0 and two others phase 1. The phaser ends when its last party leaves.
import { Phaser, scope } from "heddle";

const phaser = new Phaser(1); // the coordinator, who keeps it alive between the crews

for (const crew of [["a", "b", "c"], ["d", "e"]]) {
  const phase = phaser.register(crew.length);
  const done: string[] = [];
  await scope(async (workers) => {
    for (const name of crew) {
      workers.fork(() => {
        done.push(name);
        phaser.arriveAndDeregister();
      });
    }
    await phaser.arriveAndWait();
    console.log(`phase ${phase}: ${done.join(", ")}`);
  });
}

console.log(`terminated: ${phaser.terminated}`);
phaser.arriveAndDeregister();
console.log(`terminated: ${phaser.terminated}`);
