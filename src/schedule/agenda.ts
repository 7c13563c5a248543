import type { Dispatcher } from "../executor/dispatcher.ts";
import { afterBatch } from "../kernel/batch.ts";
import { KeepAlive } from "../kernel/keep_alive.ts";
import { WaitList } from "../kernel/wait_list.ts";
import type { Appointment } from "./appointment.ts";

/** The appointments of one pool that have not ended, oldest first. They keep the pool and the process alive. */
export class Agenda {
  readonly dispatcher: Dispatcher;
  readonly appointments: WaitList<Appointment> = new WaitList();
  readonly #keepAlive = new KeepAlive(this);

  constructor(dispatcher: Dispatcher) {
    this.dispatcher = dispatcher;
  }

  get label(): string {
    return `a schedule of ${this.dispatcher.label}`;
  }

  add(appointment: Appointment): void {
    this.appointments.push(appointment);
    if (this.dispatcher.reservations++ === 0) this.#keepAlive.hold();
  }

  remove(appointment: Appointment): void {
    this.appointments.remove(appointment);
    if (--this.dispatcher.reservations > 0) return;
    this.#keepAlive.release();
    if (this.dispatcher.state === "shutdown") afterBatch(() => this.dispatcher.review());
  }
}
