export const STOP_TIMEOUT = 30_000;

/** The payload of a test message. */
export interface TestPayload {
  id: number;
  poison?: boolean;
  padding?: string;
}

/** The argument of the consumer program. */
export interface ConsumerSettings {
  url: string;
  queue: string;
  /** How long each message takes until SIGUSR2, so that a fault finds work left on a machine of any speed. */
  pace: number;
  /** Default: the provider's own. */
  heartbeat?: number;
  measureMemory?: boolean;
}

/** One line of the consumer program's output. */
export interface ConsumerReport {
  began?: number;
  done?: number;
  state?: string;
  memory?: number;
  log?: string;
}
