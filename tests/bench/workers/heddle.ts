import { serveTasks } from "heddle/worker";
import { burn, work } from "./jobs.ts";

/** Splits `leaves` a fifth to four fifths, so that the tree is far from even. */
async function tree({ leaves, rounds }, { fork }) {
  if (leaves === 1) return (burn(rounds) | 1) !== 0 ? 1 : 0;
  const few = Math.ceil(leaves / 5);
  const [small, large] = [fork(tree, { leaves: few, rounds }), fork(tree, { leaves: leaves - few, rounds })];
  return await small + await large;
}

export default serveTasks({ work, tree });
