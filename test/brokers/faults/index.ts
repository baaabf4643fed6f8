import { createMessage } from 'heddle/messaging';
import { describeModes } from './modes';
import { describeResuming } from './resuming';
import { type FaultTarget, messageOf, FaultScenario } from './scenario';

export type { FaultTarget };

const COUNT = 2000;
const MEBIBYTE = 1024 * 1024;

/** The faults that every provider must survive, with a default `@Listener` in a child process. */
export function describeFaults(target: FaultTarget): void {
  const fault = (name: string, run: (scenario: FaultScenario) => Promise<void>) =>
    test(
      name,
      async () => {
        const scenario = new FaultScenario(target);
        try {
          await run(scenario);
          expect(scenario.lost).toEqual([]);
          process.stdout.write(`${scenario.broker.name}: ${name}: ${scenario.summary}\n`);
        } finally {
          await scenario.close();
        }
      },
      400_000,
    );

  describeModes(target);
  describeResuming(target);

  describe('a default @Listener under faults', () => {
    fault('SIGTERM during slow and quick listeners loses and repeats nothing', async (scenario) => {
      await scenario.fill(COUNT);
      for (const pace of [400, 400, 1]) {
        const consumer = scenario.startConsumer({ pace });
        await consumer.processes(pace === 1 ? 150 : 1);
        await consumer.until(() => pace === 1 || consumer.began.length > consumer.done.length, 'a listener in flight');
        await scenario.terminate(consumer);
        expect(consumer.done).toEqual(consumer.began);
      }
      expect(scenario.lost).not.toEqual([]);
      await scenario.finish(scenario.startConsumer());
      expect(scenario.repeated).toEqual([]);
      expect(await scenario.drain(scenario.queue)).toEqual([]);
    });

    fault('ten SIGKILLs lose nothing and dead-letter nothing', async (scenario) => {
      await scenario.fill(COUNT);
      for (let round = 0; round < 10; round++) {
        const consumer = scenario.startConsumer();
        // Each process handles so few that the same prefetched messages are delivered more often than maxAttempts.
        await consumer.processes(3);
        await consumer.end('SIGKILL');
      }
      await scenario.finish(scenario.startConsumer());
      expect(await scenario.drain(`${scenario.queue}.dlq`)).toEqual([]);
    });

    for (const [how, bringDown] of [['restarted', 'stop'] as const, ['killed with SIGKILL', 'kill'] as const]) {
      fault(`a broker that is ${how} loses no send that resolved, and consuming resumes`, async (scenario) => {
        await scenario.fill(COUNT);
        const consumer = scenario.startConsumer();
        await consumer.processes(1);
        const sender = scenario.keepSending();
        await consumer.until(() => sender.resolved >= 50, 'sends before the fault');

        await scenario.broker[bringDown]();
        await consumer.becomes('recovering');
        await consumer.until(() => sender.rejected > 0, 'a send to fail');
        const { resolved } = sender;
        await scenario.broker.start();
        await consumer.becomes('consuming');
        await consumer.until(() => sender.resolved >= resolved + 20, 'sends after the fault');
        await sender.stop();
        await scenario.finish(consumer);
      });
    }

    fault('with the broker down the context starts, and consuming begins when the broker does', async (scenario) => {
      await scenario.fill(COUNT);
      await scenario.broker.stop();
      const consumer = scenario.startConsumer();
      await consumer.becomes('recovering');
      expect(consumer.states).toEqual(['recovering']);
      await scenario.broker.start();
      await consumer.becomes('consuming');
      await scenario.finish(consumer);
    });

    fault('a connection that is cut is recovered', async (scenario) => {
      await scenario.fill(COUNT);
      const { consumer, proxy } = await scenario.startConsumerBehindProxy();
      for (let round = 0; round < 3; round++) {
        await consumer.processes(10);
        const { accepted } = proxy;
        proxy.cut();
        await consumer.until(() => proxy.accepted > accepted, 'a new connection');
      }
      await scenario.finish(consumer);
    });

    fault('a connection that falls silent is noticed and recovered', async (scenario) => {
      await scenario.fill(COUNT);
      const { consumer, proxy } = await scenario.startConsumerBehindProxy({ heartbeat: 2000 });
      await consumer.processes(10);
      await consumer.becomes('consuming');
      proxy.silence();
      await consumer.becomes('recovering');
      proxy.restore();
      await consumer.becomes('consuming');
      await scenario.finish(consumer);
    });

    fault('closing over a silent connection does not hang', async (scenario) => {
      await scenario.fill(COUNT);
      const { consumer, proxy } = await scenario.startConsumerBehindProxy();
      await consumer.processes(10);
      proxy.silence();
      await scenario.terminate(consumer);
      await scenario.finish(scenario.startConsumer());
    });

    fault('a consumer whose queue is deleted goes on with what is sent afterwards', async (scenario) => {
      await scenario.fill(COUNT);
      const consumer = scenario.startConsumer();
      await consumer.processes(10);
      await scenario.deleteQueue();
      await scenario.fill(COUNT);
      await scenario.finish(consumer);
    });

    fault('poison and undecodable messages are dead-lettered intact, and the rest processed', async (scenario) => {
      const json = { contentType: 'application/json', correlationId: 'kept', properties: { origin: 'a:b\né' } };
      const bad = [
        createMessage('{"id": -1, "cut sho', json),
        createMessage(messageOf({ id: -2, poison: true }).body, json),
        createMessage(Buffer.from([0xff, 0x00, 0xfe, 0x7b]), json),
      ];
      for (const message of bad) {
        await scenario.fill(COUNT / 4);
        await scenario.send([message]);
      }
      await scenario.fill(COUNT / 4);
      const consumer = scenario.startConsumer({ pace: 0 });
      await consumer.processes(COUNT);
      const dead = await scenario.drain(`${scenario.queue}.dlq`, bad.length);
      await scenario.finish(consumer);

      expect(dead).toHaveLength(bad.length);
      for (const [index, { body, headers }] of bad.entries()) {
        const letter = dead.find((each) => each.headers.messageId === headers.messageId)!;
        expect(Buffer.from(letter.body)).toEqual(Buffer.from(body));
        expect(letter.headers).toMatchObject({ contentType: json.contentType, correlationId: json.correlationId });
        expect(letter.properties).toMatchObject({ ...json.properties, deadLetterError: expect.stringMatching(/./) });
        expect(Number(letter.properties.deadLetterAttempts)).toBe(index === 1 ? 5 : 1);
      }
      expect(scenario.repeated).toEqual([]);
      expect(await scenario.drain(scenario.queue)).toEqual([]);
    });

    fault('three processes share a queue, and the others take over from one that is killed', async (scenario) => {
      await scenario.fill(COUNT);
      const [killed, ...others] = [scenario.startConsumer(), scenario.startConsumer(), scenario.startConsumer()];
      await Promise.all([killed, ...others].map((consumer) => consumer.processes(20)));
      expect(scenario.repeated).toEqual([]);
      await killed.end('SIGKILL');
      await scenario.finish(...others);
      scenario.notes.push(`shares of ${[killed, ...others].map(({ done }) => done.length).join(', ')}`);
    });

    fault('memory stays flat under a backlog ten times larger', async (scenario) => {
      const peakFor = async (backlog: number) => {
        await scenario.fill(backlog, 'x'.repeat(1500));
        const consumer = scenario.startConsumer({ measureMemory: true });
        // A client that took all it could get would have done so during the slow start.
        await consumer.until(() => consumer.memory.length > 0, 'a first measurement');
        await scenario.finish(consumer);
        return Math.max(...consumer.memory);
      };
      const [small, large] = [await peakFor(COUNT), await peakFor(10 * COUNT)];
      scenario.notes.push(`peaks of ${(small / MEBIBYTE).toFixed(1)} and ${(large / MEBIBYTE).toFixed(1)} MiB`);
      // A client that held the 18,000 further messages would need 26 MiB more.
      expect(large - small).toBeLessThan(5 * MEBIBYTE);
    });
  });
}
