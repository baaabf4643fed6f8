import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Cancellation, ignore, MAX_TIMER_DELAY } from '@heddle/internal';
import type { ConnectionFactory } from '../../context/extension';
import type { Connection, ConnectionOptions } from '../../provider/connection-factory';
import type { ConsumerOptions } from '../../provider/consumer';
import { createMessage, type MessageOptions } from '../../provider/create-message';
import { type Destination, queue, topic } from '../../provider/destination';
import type { Message, OutgoingMessage } from '../../provider/message';
import { ProviderError } from '../../provider/provider-error';
import type { Session } from '../../provider/session';
import type { FaultName, ProviderUnderTest } from './provider-under-test';
import { type WaitLimits, TestReceiver } from './receiver';

interface TestReceiverOptions extends Partial<ConsumerOptions> {
  /** Default: a new one. */
  readonly connection?: Connection;
  readonly transacted?: boolean;
}

/** What one test works with: fresh names, and connections that are closed after it. */
export class ContractFixture implements WaitLimits {
  readonly timeout: number;
  readonly quietPeriod: number;
  /** Where `send` and `receiver` go unless they are told otherwise. */
  readonly queue = queue(uniqueName());
  readonly topic = topic(uniqueName());
  readonly #connections: Connection[] = [];

  constructor(
    readonly factory: ConnectionFactory,
    readonly provider: ProviderUnderTest,
  ) {
    // The timeout is passed to `receive`, and a provider need not take a longer one than a timer does.
    this.timeout = Math.min(provider.timeout ?? 15_000, MAX_TIMER_DELAY);
    this.quietPeriod = provider.quietPeriod ?? 200;
  }

  async connect(options?: ConnectionOptions): Promise<Connection> {
    const connection = await this.factory.createConnection(options);
    this.#connections.push(connection);
    return connection;
  }

  /** A session on a new connection. */
  async session(options?: { readonly transacted?: boolean }): Promise<Session> {
    return (await this.connect()).createSession(options);
  }

  async receiver({ connection, transacted, ...options }: TestReceiverOptions = {}): Promise<TestReceiver> {
    connection ??= await this.connect();
    const session = await connection.createSession({ transacted });
    return new TestReceiver(
      connection,
      session,
      await session.createConsumer({ destination: this.queue, ...options }),
      this,
    );
  }

  /** Sends over a connection of its own, which no fault can have touched. A string stands for a text message. */
  async send(messages: readonly (string | OutgoingMessage)[], destination: Destination = this.queue): Promise<void> {
    const connection = await this.connect();
    const session = await connection.createSession();
    await session.send(
      destination,
      messages.map((message) => (typeof message === 'string' ? createMessage(message) : message)),
    );
    await connection.close();
  }

  /** Sends one message and receives it. */
  async roundTrip(body: string | Uint8Array, options?: MessageOptions): Promise<Message> {
    await this.send([createMessage(body, options)]);
    return (await this.receiver()).take();
  }

  /** Empties a queue, which must hold these bodies and no more. */
  async expectQueue(bodies: readonly string[], destination: Destination = this.queue): Promise<Message[]> {
    const receiver = await this.receiver({ destination });
    const messages = await receiver.expectExactly(bodies);
    await receiver.connection.close();
    return messages;
  }

  /** The operation must reject with a `ProviderError` that holds no secret, and has `code` if that is given. */
  async expectFailure(operation: Promise<unknown>, code?: string): Promise<void> {
    const wanted = `a ProviderError${code ? ` with the code ${code}` : ''}`;
    const error = await this.within(
      operation.then(
        () => assert.fail(`Expected ${wanted}, but the operation succeeded.`),
        (thrown: unknown) => thrown,
      ),
      wanted,
    );
    const text = inspect(error, { depth: 10 });
    assert.ok(!this.provider.secrets?.some((secret) => text.includes(secret)), 'An error holds a secret.');
    assert.ok(error instanceof ProviderError && error.code === (code ?? error.code), `Expected ${wanted}: ${text}`);
  }

  async injectFault(fault: FaultName): Promise<void> {
    const inject = this.provider.faults[fault];
    assert.ok(inject);
    await inject.call(this.provider.faults, this.queue.name);
  }

  /** Waits for the quiet period, before a test asserts that something has not happened. */
  quiet(): Promise<void> {
    return delay(this.quietPeriod);
  }

  async until(condition: () => unknown, what: string): Promise<void> {
    const deadline = Date.now() + this.timeout;
    while (!(await condition())) {
      assert.ok(Date.now() < deadline, `Waited ${this.timeout} ms for ${what}.`);
      await delay(5);
    }
  }

  /** Settles as `operation` does, or fails the test once `timeout` ms have passed. */
  within<T>(operation: Promise<T>, what: string, timeout = this.timeout): Promise<T> {
    const late = new assert.AssertionError({ message: `Waited ${timeout} ms for ${what}.` });
    const limit = new Cancellation().cancelAfter(timeout, () => late);
    return limit.race(operation).finally(() => limit.clearTimeLimits());
  }

  async close(): Promise<void> {
    await this.within(Promise.all(this.#connections.map((connection) => connection.close())), 'connections to close');
  }
}

export function uniqueName(): string {
  return `contract-${randomBytes(6).toString('hex')}`;
}

/** The bodies `1` to `count`. */
export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, index) => String(index + 1));
}

export function texts(...bodies: string[]): OutgoingMessage[] {
  return bodies.map((body) => createMessage(body));
}

/** Keeps an operation that the test awaits later from being reported as an unhandled rejection meanwhile. */
export function inBackground<T>(operation: Promise<T>): Promise<T> {
  operation.catch(ignore);
  return operation;
}
