import * as Cron from "effect/Cron";
import { checkKeys, checkName } from "../kernel/check.ts";
import { ConfigError } from "../kernel/errors.ts";
import type { Timeline } from "../kernel/timeline.ts";
import type { Cadence } from "./cadence.ts";
import type { Timing } from "./scheduled_future.ts";

// A clock that is set back by less than this is being corrected, and what ran is not run again. By more, it was wrong.
const LARGEST_CORRECTION = 3 * 3_600_000;

const FIELDS = "five fields (minute, hour, day, month, weekday), or six with seconds first";

/** Parses an expression that has a run after `now`. */
export function parseCron(expression: unknown, timeZone: unknown, now: number): Cron.Cron {
  const text = checkName("cron", expression);
  const zone = timeZone === undefined ? undefined : checkName("timeZone", timeZone);
  if (Cron.parse("* * * * *", zone)._tag === "Failure") {
    throw new ConfigError("timeZone", zone, 'expected an IANA name such as "Europe/Berlin"');
  }
  const parsed = Cron.parse(text, zone);
  if (parsed._tag === "Failure") throw new ConfigError("cron", text, `${parsed.failure.message}; expected ${FIELDS}`);
  // What runs every hour must not fall silent for the hour that is repeated; what names its hours runs once.
  const everyHour = parsed.success.hours.size % 24 === 0;
  const cron = everyHour ? Cron.parseUnsafe(text, zone, { onDstOverlap: "both" }) : parsed.success;
  try {
    Cron.next(cron, now);
  } catch (cause) {
    throw new ConfigError("cron", text, "no date matches it", { cause });
  }
  return cron;
}

/** Runs are due at moments of the wall clock. */
export class CronCadence implements Cadence {
  wallDue: number;
  readonly #timeline: Timeline;
  readonly #catchesUp: boolean;
  #cron: Cron.Cron;
  #expression: string;
  #timeZone: string | undefined;
  /** When the last run was due. */
  #last = -Infinity;

  constructor(timeline: Timeline, expression: string, timeZone: string | undefined, catchesUp: boolean) {
    this.#timeline = timeline;
    this.#catchesUp = catchesUp;
    this.#cron = parseCron(expression, timeZone, timeline.wallNow());
    this.#expression = expression;
    this.#timeZone = timeZone;
    this.wallDue = this.#upcoming();
  }

  get due(): number {
    return this.#timeline.now() + this.wallDue - this.#timeline.wallNow();
  }

  describe(): ReturnType<Cadence["describe"]> {
    return { kind: "cron", cron: this.#expression, ...this.#timeZone !== undefined && { timeZone: this.#timeZone } };
  }

  advance(): void {
    this.#last = this.wallDue;
    this.wallDue = this.#catchesUp ? Math.min(this.#after(this.#last), this.#upcoming()) : this.#upcoming();
  }

  skipMissed(): void {
    this.wallDue = this.#upcoming();
  }

  followWall(): void {
    this.wallDue = Math.min(this.wallDue, this.#upcoming());
  }

  retime(timing: Timing, planned: boolean): void {
    checkKeys("the timing of a cron", timing, ["cron", "timeZone"]);
    const { cron = this.#expression, timeZone = this.#timeZone } = timing as { cron?: string; timeZone?: string };
    this.#cron = parseCron(cron, timeZone, this.#timeline.wallNow());
    [this.#expression, this.#timeZone] = [cron, timeZone];
    if (planned) this.skipMissed();
  }

  #upcoming(): number {
    const now = this.#timeline.wallNow();
    return this.#after(this.#last > now && this.#last - now < LARGEST_CORRECTION ? this.#last : now);
  }

  #after(moment: number): number {
    return Cron.next(this.#cron, moment).getTime();
  }
}
