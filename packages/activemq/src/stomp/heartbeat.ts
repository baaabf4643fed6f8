/**
 * ActiveMQ allows no grace on the interval that a client promises, and may itself skip every other beat. So beats go
 * both ways twice per `heartbeat`, and either end gives up on the other after this many have been missed.
 */
const MISSED_BEATS = 4;

const periodOf = (heartbeat: number): number => Math.ceil(heartbeat / 2);

/** The value of the `heart-beat` header of CONNECT. */
export function offerHeartbeat(heartbeat: number): string {
  return `${periodOf(heartbeat) * MISSED_BEATS},${periodOf(heartbeat)}`;
}

/**
 * Sends heartbeats and notices the broker's silence. It counts its own ticks, so that a stalled event loop is not taken
 * for silence.
 */
export class StompHeartbeat {
  readonly #timer: NodeJS.Timeout | undefined;
  #missed = 0;

  /** `answer` is the `heart-beat` header of CONNECTED. */
  constructor(heartbeat: number, answer: string | undefined, connection: { beat(): void; silent(ms: number): void }) {
    if (heartbeat === 0) return;
    const period = periodOf(heartbeat);
    const brokerPeriod = Number.parseInt(answer ?? '0', 10);
    const allowed = brokerPeriod > 0 ? MISSED_BEATS * Math.ceil(brokerPeriod / period) : Infinity;
    this.#timer = setInterval(() => {
      if (++this.#missed > allowed) connection.silent(allowed * period);
      else connection.beat();
    }, period).unref();
  }

  reset(): void {
    this.#missed = 0;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
