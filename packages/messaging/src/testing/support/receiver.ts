import assert from 'node:assert/strict';
import type { Connection } from '../../provider/connection-factory';
import type { Consumer } from '../../provider/consumer';
import type { Message } from '../../provider/message';
import type { Session } from '../../provider/session';

/** How long a test waits for what must happen, and watches for what must not. */
export interface WaitLimits {
  readonly timeout: number;
  readonly quietPeriod: number;
}

/** A consumer with its session and connection, and assertions on what it receives. */
export class TestReceiver {
  constructor(
    readonly connection: Connection,
    readonly session: Session,
    readonly consumer: Consumer,
    private readonly limits: WaitLimits,
  ) {}

  /** The next message, which must come, and must have `body` if that is given. It stays held. */
  async next(body?: string): Promise<Message> {
    const message = await this.consumer.receive(this.limits.timeout);
    assert.ok(message, `Expected ${body === undefined ? 'a message' : `the message "${body}"`}, but none came.`);
    if (body !== undefined) assert.equal(message.body, body);
    return message;
  }

  /** Like `next`, but acknowledges the message. */
  async take(body?: string): Promise<Message> {
    const message = await this.next(body);
    this.session.acknowledge(message);
    if (this.session.transacted) await this.session.commit();
    return message;
  }

  async expectNothing(): Promise<void> {
    const message = await this.consumer.receive(this.limits.quietPeriod);
    assert.ok(!message, `Expected no message, but "${String(message?.body)}" came.`);
  }

  /** Takes these bodies in this order, and no more. */
  async expectInOrder(bodies: readonly string[]): Promise<void> {
    for (const body of bodies) await this.take(body);
    await this.expectNothing();
  }

  /** Takes these bodies in any order, and no more. */
  async expectExactly(bodies: readonly string[]): Promise<Message[]> {
    const messages: Message[] = [];
    while (messages.length < bodies.length) messages.push(await this.take());
    assert.deepEqual(messages.map(({ body }) => body).sort(), [...bodies].sort());
    await this.expectNothing();
    return messages;
  }
}
