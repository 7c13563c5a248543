import type { Plugin } from "../../mod.ts";
import { type FleetOptions, linkOf } from "./options.ts";

/** One replica's part in a fleet. It serves one runtime, and its connections close when that stops. */
export interface FleetPlugin extends Plugin {
  /** This replica's name. */
  readonly replica: string;
}

/**
 * Makes the fleet plugin. It connects when it is first used.
 *
 * @throws {ConfigError} For a bad or unknown option.
 */
export function fleet(options: FleetOptions): FleetPlugin {
  const link = linkOf(options);
  return {
    name: "fleet",
    replica: link.replica,
    async setup() {
      await link.ready();
      return () => link.close();
    },
  };
}
