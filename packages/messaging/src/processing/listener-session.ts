import type { Connection } from '../provider/connection-factory';
import type { MessageOptions } from '../provider/create-message';
import type { Destination } from '../provider/destination';
import type { Sender } from '../provider/session';
import type { ListenerScope } from '../sending/listener-scope';
import type { SendPipeline } from '../sending/send-pipeline';
import { checkCall } from '../sending/template-options';
import type { ListenerSession } from './message-listener';

/** The session that one call of a listener is given. */
export class CallSession implements ListenerSession {
  readonly transacted: boolean;
  readonly #sending: SendPipeline;
  readonly #scope: ListenerScope;
  readonly #separate: Connection | undefined;

  /** Given a `separate` connection, sends go through a fresh session on it instead of the container's. */
  constructor(sending: SendPipeline, scope: ListenerScope, separate: Connection | undefined) {
    this.transacted = !separate && scope.session.transacted;
    this.#sending = sending;
    this.#scope = scope;
    this.#separate = separate;
  }

  async send(destination: Destination | string, payload: unknown, options: MessageOptions = {}): Promise<void> {
    checkCall('session.send', options);
    const messages = [this.#sending.encode(payload, options)];
    const sender =
      this.#sending.databaseSender() ?? (this.#separate ? freshSession(this.#separate) : this.#scope.session);
    const send = (): Promise<void> => this.#sending.send(sender, destination, messages);
    await (this.#separate ? send() : this.#scope.join(send));
  }
}

function freshSession(connection: Connection): Sender {
  return {
    async send(destination, messages) {
      const session = await connection.createSession();
      await session.send(destination, messages).finally(() => session.close());
    },
  };
}
