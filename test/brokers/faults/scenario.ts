import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import {
  type ConnectionFactory,
  createMessage,
  type Message,
  MessageTemplate,
  type OutgoingMessage,
  queue,
  type Session,
} from 'heddle/messaging';
import type { Broker } from '../harness/broker';
import { startProxy, type TcpProxy } from '../harness/proxy';
import { ConsumerProcess } from './consumer-process';
import { type ConsumerSettings, STOP_TIMEOUT, type TestPayload } from './protocol';

/** What the fault suite must know of a provider. */
export interface FaultTarget {
  /** A running broker. The suite stops, kills and restarts it, and leaves it running. */
  broker(): Broker;
  /** For the test's own sends and receives. */
  connectionFactory(url: string): ConnectionFactory;
  /** A program that calls `runFaultConsumer`. */
  consumerProgram: string;
  /** Deletes a queue behind its consumer's back. */
  deleteQueue(name: string): unknown;
}

export const uniqueName = () => `faults.${randomBytes(3).toString('hex')}`;
export const messageOf = (work: TestPayload) =>
  createMessage(JSON.stringify(work), { contentType: 'application/json' });

/** One test's queue, the ids that the broker has accepted for it, and its consumer processes. */
export class FaultScenario {
  readonly queue = uniqueName();
  readonly broker: Broker;
  /** Further figures for the summary. */
  readonly notes: string[] = [];
  readonly #accepted: number[] = [];
  readonly #consumers: ConsumerProcess[] = [];
  readonly #cleanUps: (() => Promise<unknown>)[] = [];
  #nextId = 1;
  #slowestExit = 0;

  constructor(private readonly target: FaultTarget) {
    this.broker = target.broker();
  }

  /** Every id processed, by any process and however often. */
  get processed(): number[] {
    return this.#consumers.flatMap(({ done }) => done);
  }

  get lost(): number[] {
    const processed = new Set(this.processed);
    return this.#accepted.filter((id) => !processed.has(id));
  }

  get repeated(): number[] {
    const seen = new Set<number>();
    return this.processed.filter((id) => seen.has(id) || !seen.add(id));
  }

  get summary(): string {
    const counts = [`${this.#accepted.length} sent`, `${this.lost.length} lost`, `${this.repeated.length} repeated`];
    return [...counts, `exit within ${this.#slowestExit} ms`, ...this.notes].join(', ');
  }

  /** Sends numbered persistent messages. */
  async fill(count: number, padding?: string): Promise<void> {
    const ids = Array.from({ length: count }, () => this.#nextId++);
    await this.send(ids.map((id) => messageOf({ id, padding })));
    for (const id of ids) this.#accepted.push(id);
  }

  /** Sends messages that no listener is expected to process. */
  send(messages: readonly OutgoingMessage[]): Promise<void> {
    return this.#withSession(async (session) => {
      for (let from = 0; from < messages.length; from += 500) {
        await session.send(queue(this.queue), messages.slice(from, from + 500));
      }
    });
  }

  /** Sends through one template until `stop`, outages or not. Only the sends that resolve must be processed. */
  keepSending() {
    const template = new MessageTemplate({ connectionFactory: this.target.connectionFactory(this.broker.url) });
    let sending = true;
    const loop = async () => {
      while (sending) {
        const id = this.#nextId++;
        await template.send(this.queue, { id }).then(
          () => ((sender.resolved += 1), this.#accepted.push(id)),
          () => ((sender.rejected += 1), delay(100)),
        );
        await delay(10);
      }
    };
    const loops = Promise.all([loop(), loop(), loop()]);
    const sender = {
      resolved: 0,
      rejected: 0,
      async stop() {
        sending = false;
        await loops;
        await template.close();
      },
    };
    this.#cleanUps.push(() => sender.stop());
    return sender;
  }

  /** Deletes the queue, and stops expecting the messages that were in it. */
  async deleteQueue(): Promise<void> {
    await this.target.deleteQueue(this.queue);
    this.#accepted.length = 0;
  }

  startConsumer(settings: Partial<ConsumerSettings> = {}): ConsumerProcess {
    const defaults = { url: this.broker.url, queue: this.queue, pace: 25 };
    const consumer = new ConsumerProcess(this.target.consumerProgram, { ...defaults, ...settings });
    this.#consumers.push(consumer);
    return consumer;
  }

  async startConsumerBehindProxy(
    settings: Partial<ConsumerSettings> = {},
  ): Promise<{ consumer: ConsumerProcess; proxy: TcpProxy }> {
    const proxy = await startProxy(this.broker.port);
    this.#cleanUps.push(() => proxy.close());
    return { consumer: this.startConsumer({ ...settings, url: this.broker.urlWith({ port: proxy.port }) }), proxy };
  }

  /** Ends a consumer with SIGTERM, which it must obey in time and in good order. */
  async terminate(consumer: ConsumerProcess): Promise<void> {
    await consumer.until(() => consumer.states.length > 0, 'the context to start');
    const { code, signal, took } = await consumer.end('SIGTERM');
    expect({ code, signal }).toEqual({ code: 0, signal: null });
    this.#slowestExit = Math.max(this.#slowestExit, took);
    expect(took).toBeLessThan(STOP_TIMEOUT);
    expect(consumer.log.join('\n')).not.toMatch(/warp.*weft/);
  }

  /** Lets running consumers work until no accepted message is missing, and ends them. */
  async finish(...consumers: [ConsumerProcess, ...ConsumerProcess[]]): Promise<void> {
    for (const consumer of consumers) {
      await consumer.until(() => consumer.states.length > 0, 'the context to start');
      consumer.runAtFullSpeed();
    }
    // Each wait is for one step, so that a slow machine fails only if the work has stalled.
    for (let left; (left = this.lost.length) > 0;) {
      const goal = Math.max(0, left - 1000);
      await consumers[0].until(() => this.lost.length <= goal, 'every accepted message to be processed');
    }
    await Promise.all(consumers.map((consumer) => this.terminate(consumer)));
  }

  /** Empties a queue, waiting for at least `expected` messages. */
  drain(name: string, expected = 0): Promise<Message[]> {
    return this.#withSession(async (session) => {
      const consumer = await session.createConsumer({ destination: queue(name) });
      const messages: Message[] = [];
      for (let next; (next = await consumer.receive(messages.length < expected ? 30_000 : 300)); messages.push(next)) {
        session.acknowledge(next);
      }
      return messages;
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#consumers.map((consumer) => consumer.end('SIGKILL')));
    await this.broker.start();
    for (const cleanUp of this.#cleanUps) await cleanUp();
  }

  async #withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const connection = await this.target.connectionFactory(this.broker.url).createConnection();
    try {
      return await work(await connection.createSession());
    } finally {
      await connection.close();
    }
  }
}
