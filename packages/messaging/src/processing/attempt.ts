import type { MessageConverter } from '../conversion/message-converter';
import { isFaultOf } from '../conversion/payload';
import type { BaseConnectionFactory, Connection } from '../provider/connection-factory';
import type { Message } from '../provider/message';
import { ProviderError } from '../provider/provider-error';
import { ListenerScope } from '../sending/listener-scope';
import type { Acknowledger } from './acknowledger';
import type { FailureCause } from './failure-policy';
import type { FailureRecord } from './failure-tracker';
import { ListenerMessage } from './received-message';

/** The session on which a consumer receives its messages, and settles them. */
export interface ConsumerSession {
  readonly connection: Connection;
  readonly acknowledger: Acknowledger;
  /** True once the connection has been lost, or the session closed while a listener was running. */
  readonly disconnected: boolean;
}

/** A message from its receipt to its settlement, which may take several attempts. */
export interface HeldMessage {
  readonly message: Message;
  readonly session: ConsumerSession;
  /** Cuts short a wait between attempts. */
  readonly signal: AbortSignal;
  /** The message's latest failure in this container, which also counts those before it. */
  lastFailure: FailureRecord | undefined;
}

export interface AttemptSettings {
  readonly connectionFactory: BaseConnectionFactory;
  readonly converter: MessageConverter;
  /** Whether the listener runs in a database transaction, and so may not acknowledge by itself. */
  readonly usesDatabase: boolean;
}

/** One try at a message: what the interceptors and the listener work on, and how far they got. */
export class Attempt {
  readonly message: Message;
  /** From 1. The failures that the broker has counted are included. */
  readonly number: number;
  /** The message as the listener gets it. */
  readonly received: ListenerMessage;
  /** The sends and receives that the listener makes on the consumer's session. */
  readonly scope: ListenerScope;
  /** True until the transactions have begun and the inbox has let the message through. */
  inDatabaseSetup: boolean;
  /** True if the inbox knew the message, so that the listener was not called. */
  duplicate = false;
  /** True once only the session's commit is left. */
  committing = false;

  constructor(
    readonly held: HeldMessage,
    { connectionFactory, converter, usesDatabase }: AttemptSettings,
  ) {
    const { message, lastFailure } = held;
    const { acknowledger } = held.session;
    this.message = message;
    this.number = Math.max(lastFailure?.attempts ?? 0, message.failures ?? 0) + 1;
    this.received = new ListenerMessage(message, this.number, converter, usesDatabase ? undefined : acknowledger);
    this.scope = new ListenerScope(connectionFactory, acknowledger.session);
    this.inDatabaseSetup = usesDatabase;
  }

  get acknowledgedByListener(): boolean {
    return ListenerMessage.wasAcknowledged(this.received);
  }

  causeOf(error: unknown): FailureCause {
    if (isFaultOf(this.message, error)) return 'message';
    if (this.inDatabaseSetup) return 'database';
    return this.committing && error instanceof ProviderError ? 'broker' : 'listener';
  }

  /** Waits for the listener's sends, and gives back what it received within its transaction. */
  async abort(): Promise<void> {
    await this.scope.end('failed');
    await this.scope.complete(false);
  }
}
