import { Wakeup } from '@heddle/internal';

/** What one consumer is doing. Its loop and its dispatch strategy write it; the status and scaling read it. */
export class ConsumerState {
  /** Whether it could take a message now, or has one. */
  ready = false;
  /** Whether it is waiting for a message. */
  idle = true;
  /** How many of its tasks in a row have ended for lack of messages. */
  idleTasks = 0;
  /** Whether it has left its pool for good. */
  removed = false;
  /** Ends the present task. */
  readonly endTask = new Wakeup();
  /** Ends a wait between attempts. That outlasts a change of settings, which ends only the task. */
  readonly endRetryWait = new Wakeup();

  constructor(
    private readonly pool: { readonly running: boolean },
    private readonly acceptsWhileStopping: boolean,
  ) {}

  get running(): boolean {
    return this.pool.running;
  }

  /** False once it is removed: its session is closed, so a message that reaches it late is back with the broker. */
  get acceptsMessages(): boolean {
    return !this.removed && (this.running || this.acceptsWhileStopping);
  }
}
