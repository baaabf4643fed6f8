import { ignore } from '@heddle/internal';
import type { SharedConnection } from '../connections/shared-connection';
import type { ConsumerOptions } from '../provider/consumer';
import type { Message } from '../provider/message';
import type { Session } from '../provider/session';
import type { ListenerScope } from './listener-scope';

/** One receive by a template. */
export interface SingleReceive<T> {
  readonly consumer: ConsumerOptions;
  readonly timeout: number;
  readonly signal: AbortSignal;
  /** If it throws, the message goes back to the broker. */
  readonly convert: (message: Message) => T;
  /** The listener transaction that decides whether the message is consumed. */
  readonly transaction: ListenerScope | undefined;
}

/** Takes one message through a session of its own. */
export async function receiveOne<T>(connection: SharedConnection, receive: SingleReceive<T>): Promise<T | undefined> {
  const { signal, transaction } = receive;
  const handle = await connection.acquire(signal);
  let session: Session | undefined;
  let taken: Message | undefined;
  const finish = async (consumed: boolean): Promise<void> => {
    if (taken && consumed) {
      session?.acknowledge(taken);
      // The caller gets the message even if this fails: it may then come again, where a throw might lose it.
      await session?.flush().catch(ignore);
    }
    await session?.close();
    handle.release();
  };
  try {
    session = await handle.connection.createSession();
    const consumer = await session.createConsumer(receive.consumer);
    const message = await consumer.receive(receive.timeout, signal);
    if (!message) return void signal.throwIfAborted();
    const result = receive.convert(message);
    taken = message;
    return result;
  } finally {
    if (taken && transaction) transaction.afterCompletion(finish);
    else await finish(true);
  }
}
