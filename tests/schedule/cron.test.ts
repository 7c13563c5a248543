import { describe, expect, test } from "bun:test";
import * as Cron from "effect/Cron";
import * as Effect from "effect/Effect";
import * as TestClock from "effect/testing/TestClock";
import { ScheduledExecutor } from "heddle";
import { settle } from "heddle/testing";
import { harness } from "../kernel/harness.ts";

const [MINUTE, HOUR] = [60_000, 3_600_000];
const iso = (moment) => new Date(moment).toISOString().slice(0, 16);
const formatIn = (timeZone) => new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "short" });

/** The documented runs, found by reading the zone's clock every minute. */
function oracle(expression, zone, from, to) {
  const { minutes, hours } = Cron.parseUnsafe(expression);
  const matches = (wall) =>
    (!minutes.size || minutes.has(wall / MINUTE % 60)) && (!hours.size || hours.has(Math.floor(wall / HOUR) % 24));
  const [format, runs] = [formatIn(zone), new Set()];
  for (let moment = from, latest; moment <= to; moment += MINUTE) {
    const wall = Date.parse(`${format.format(moment).replace(" ", "T")}Z`);
    latest ??= wall;
    for (let skipped = latest + MINUTE; skipped < wall; skipped += MINUTE) {
      if (matches(skipped)) runs.add(moment + skipped - latest - MINUTE);
    }
    if (matches(wall) && (wall > latest || !hours.size)) runs.add(moment);
    latest = Math.max(latest, wall);
  }
  return [...runs].filter((moment) => moment > from).sort((a, b) => a - b);
}

describe("a cron", () => {
  const h = harness();
  function start(date, expression, options = {}) {
    h.time.setDate(date);
    const runs = [];
    const pool = new ScheduledExecutor({ coreSize: 1 });
    const future = pool.cron(() => void runs.push(+h.time.date), expression, { timeZone: "UTC", ...options });
    return { runs, future };
  }

  test.each([["Europe/Berlin", "2026-03-29"], ["America/New_York", "2026-03-08"]])(
    "at 02:30 runs once on each day of a year in %s, and at 03:30 on %s",
    async (timeZone, short) => {
      const { runs, future } = start("2026-01-01T00:00Z", "30 2 * * *", { timeZone });
      await h.time.advance("365d");
      future.cancel();
      const days = Array.from({ length: 365 }, (_, day) => iso(Date.UTC(2026, 0, 1 + day)).slice(0, 10));
      expect(runs.map(formatIn(timeZone).format)).toEqual(days.map((day) => `${day} 0${day === short ? 3 : 2}:30`));
    },
  );

  test.each([
    ["Europe/Berlin", "2026-03-29T01:00Z"],
    ["Europe/Berlin", "2026-10-25T01:00Z"],
    ["America/New_York", "2026-03-08T07:00Z"],
    ["America/New_York", "2026-11-01T06:00Z"],
    ["Australia/Lord_Howe", "2026-10-03T15:30Z"],
    ["Australia/Lord_Howe", "2026-04-04T15:00Z"],
  ])("loses and doubles no run in %s around %s, whenever it is started", async (timeZone, change) => {
    const [from, to] = [Date.parse(change) - 2 * HOUR, Date.parse(change) + 2 * HOUR];
    const hourly = ["0 *", "20,40 *", "45 *", "*/7 *", "*/15 *"];
    for (const time of ["30 2", "15 2", "45 1", "15,45 2", "10,50 1-3", "*/20 2", ...hourly]) {
      const expression = `${time} * * *`;
      const expected = oracle(expression, timeZone, from, to + 25 * HOUR);
      const { runs, future } = start(from, expression, { timeZone });
      await h.time.advance(to - from);
      future.cancel();
      expect([time, runs.map(iso)]).toEqual([time, expected.filter((moment) => moment <= to).map(iso)]);
      for (let now = from; now < to; now += 10 * MINUTE) {
        const { future } = start(now, expression, { timeZone });
        const next = future.nextRun;
        future.cancel();
        expect([time, iso(now), iso(next)]).toEqual([time, iso(now), iso(expected.find((moment) => moment > now))]);
      }
    }
  }, 30_000);

  test.each([["skip", 1], ["catch-up", 3]])(
    "under %s makes up for a jump over three runs with %d",
    async (missed, n) => {
      const { runs, future } = start("2026-01-01T00:10Z", "0 * * * *", { missed });
      h.time.setDate("2026-01-01T03:10Z");
      await h.time.advance("1h");
      future.cancel();
      expect(runs.map(iso)).toEqual([...Array(n).fill("2026-01-01T03:10"), "2026-01-01T04:00"]);
    },
  );

  test.each([["10:10", "13:00"], ["05:10", "06:00"]])("set back from 12:10 to %s next runs at %s", async (to, next) => {
    const { runs, future } = start("2026-01-01T11:10Z", "0 * * * *");
    await h.time.advance("1h");
    h.time.setDate(`2026-01-01T${to}Z`);
    await h.time.advance(Date.parse(`2026-01-01T${next}Z`) - h.time.date);
    future.cancel();
    expect(runs.map(iso)).toEqual(["2026-01-01T12:00", `2026-01-01T${next}`]);
  });

  test("takes seconds and a new expression, and keeps the old one if that is bad", async () => {
    const { runs, future } = start(0, "*/10 * * * * *");
    expect(() => future.reschedule({ cron: "0 0 30 2 *" })).toThrow("no date matches");
    await h.time.advance("25s");
    future.reschedule({ cron: "* * * * *" });
    await h.time.advance("100s");
    future.cancel();
    expect(runs).toEqual([10_000, 20_000, 60_000, 120_000]);
  });

  test("follows a plain TestClock, and repeats no run when that is set back", () =>
    Effect.runPromise(Effect.scoped(Effect.flatMap(TestClock.make(), (clock) =>
      Effect.promise(async () => {
        const move = (effect) => Effect.runPromise(effect).then(settle);
        await move(clock.setTime(10 * HOUR));
        const runs = [];
        await using pool = new ScheduledExecutor({ coreSize: 1, clock });
        pool.cron(() => void runs.push(clock.currentTimeMillisUnsafe() / HOUR), "0 * * * *", { timeZone: "UTC" });
        for (const hour of [11, 10.5, 11, 11.5, 12]) await move(clock.setTime(hour * HOUR));
        expect(runs).toEqual([11, 12]);
      })))));
});
