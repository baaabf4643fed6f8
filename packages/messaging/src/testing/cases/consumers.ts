import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { queue } from '../../provider/destination';
import { type ContractFixture, inBackground, numbered, texts, uniqueName } from '../support/fixture';
import type { ContractCase } from '../support/contract-case';

export const consumerCases: ContractCase[] = [
  {
    name: 'a consumer takes nothing until its first receive',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a', 'b']);
      const { consumer } = await fixture.receiver();
      await fixture.quiet();
      assert.equal(consumer.prefetched, 0);
      await fixture.expectQueue(['a', 'b']);
    },
  },
  {
    name: 'receive gives undefined at its time-out, and the consumer goes on',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      assert.equal(await receiver.consumer.receive(0), undefined);
      const began = Date.now();
      assert.equal(await receiver.consumer.receive(100), undefined);
      assert.ok(Date.now() - began >= 90, 'The receive ended before its time-out.');
      await fixture.send(['a']);
      await receiver.take('a');
    },
  },
  {
    name: 'a negative time-out waits without limit',
    async run(fixture: ContractFixture): Promise<void> {
      const pending = inBackground((await fixture.receiver()).consumer.receive(-1));
      await fixture.quiet();
      await fixture.send(['a']);
      assert.equal((await fixture.within(pending, 'the message'))?.body, 'a');
    },
  },
  {
    name: 'an abort ends a receive with undefined, and leaves no listener on the signal',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      const stop = new AbortController();
      await fixture.send(['a']);
      receiver.session.acknowledge((await receiver.consumer.receive(fixture.timeout, stop.signal))!);
      await receiver.consumer.receive(1, stop.signal);
      assert.equal(getEventListeners(stop.signal, 'abort').length, 0);

      const pending = inBackground(receiver.consumer.receive(-1, stop.signal));
      await fixture.quiet();
      stop.abort();
      assert.equal(await fixture.within(pending, 'the aborted receive to end'), undefined);
      assert.equal(await fixture.within(receiver.consumer.receive(-1, stop.signal), 'an aborted receive'), undefined);
      await fixture.send(['b']);
      await receiver.take('b');
    },
  },
  {
    name: 'an abort that races with a delivery loses no message',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      const sender = await fixture.session();
      const received: unknown[] = [];
      for (const [round, body] of numbered(24).entries()) {
        const stop = new AbortController();
        const pending = inBackground(receiver.consumer.receive(-1, stop.signal));
        const sent = inBackground(sender.send(fixture.queue, texts(body)));
        if (round % 2 === 1) await sent;
        for (let turn = 0; turn < round % 6; turn++) await nextTurn();
        stop.abort();
        const message = (await fixture.within(pending, 'the aborted receive to end')) ?? (await receiver.next());
        receiver.session.acknowledge(message);
        received.push(message.body);
        await sent;
      }
      assert.deepEqual(received, numbered(24));
    },
  },
  {
    name: 'poll gives nothing on an empty queue, and otherwise keeps the order',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      assert.equal(receiver.consumer.poll(), undefined);
      await fixture.send(numbered(20));
      for (const body of numbered(20)) {
        const message = receiver.consumer.poll() ?? (await receiver.next());
        assert.equal(message.body, body);
        receiver.session.acknowledge(message);
      }
      assert.deepEqual([receiver.consumer.poll(), receiver.consumer.prefetched], [undefined, 0]);
    },
  },
  {
    name: 'prefetch limits what is taken ahead, the message in hand included',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(numbered(10));
      const slow = await fixture.receiver({ prefetch: 3 });
      await slow.next('1');
      await fixture.quiet();
      const { prefetched } = slow.consumer;
      assert.ok(prefetched <= 2, `With a prefetch of 3 and one message in hand, ${prefetched} more were taken.`);
      await fixture.expectQueue(numbered(10).slice(1 + prefetched));
    },
  },
  {
    name: 'the consumers of a queue divide its messages',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(numbered(10));
      const receivers = [await fixture.receiver({ prefetch: 1 }), await fixture.receiver({ prefetch: 1 })];
      const bodies: unknown[] = [];
      while (bodies.length < 10) {
        const messages = await Promise.all(receivers.map((receiver) => receiver.next()));
        messages.forEach((message, index) => receivers[index]!.session.acknowledge(message));
        bodies.push(...messages.map(({ body }) => body));
      }
      assert.deepEqual(bodies.sort(), numbered(10).sort());
    },
  },
  {
    name: 'waiting receives hold nothing that other work needs',
    async run(fixture: ContractFixture): Promise<void> {
      const connection = await fixture.connect();
      const idle = queue(uniqueName());
      for (let count = 0; count < 25; count++) {
        const { consumer } = await fixture.receiver({ connection, destination: idle });
        void inBackground(consumer.receive(-1));
      }
      const receiver = await fixture.receiver({ connection });
      await receiver.session.send(fixture.queue, texts('a'));
      await receiver.take('a');
    },
  },
  {
    name: 'pause hands prefetched messages back, and takes no more until the next receive',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a', 'b', 'c']);
      const receiver = await fixture.receiver();
      await receiver.take('a');
      await fixture.quiet();
      await receiver.consumer.pause();
      await receiver.consumer.pause();
      assert.equal(receiver.consumer.prefetched, 0);
      await fixture.send(['d']);
      await fixture.expectQueue(['b', 'c', 'd']);
      await fixture.send(['e']);
      await receiver.expectInOrder(['e']);
    },
  },
  {
    name: 'pausing and resuming again and again loses and repeats nothing',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(numbered(10));
      const receiver = await fixture.receiver();
      const bodies: unknown[] = [];
      while (bodies.length < 10) {
        await receiver.consumer.pause();
        bodies.push((await receiver.take()).body);
      }
      assert.deepEqual(bodies.sort(), numbered(10).sort());
      await receiver.expectNothing();
    },
  },
  {
    name: 'close ends a pending receive with undefined, and may be called again',
    async run(fixture: ContractFixture): Promise<void> {
      const { consumer } = await fixture.receiver();
      const pending = inBackground(consumer.receive(-1));
      await fixture.quiet();
      await Promise.all([consumer.close(), consumer.close()]);
      assert.equal(await fixture.within(pending, 'the pending receive to end'), undefined);
      await fixture.send(['a']);
      assert.deepEqual([consumer.poll(), await consumer.receive(-1)], [undefined, undefined]);
      await fixture.expectQueue(['a']);
    },
  },
  {
    name: 'close sends pending acknowledgements and hands prefetched messages back',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a', 'b', 'c']);
      const { session, consumer } = await fixture.receiver();
      const message = await consumer.receive(fixture.timeout);
      await fixture.quiet();
      session.acknowledge(message!);
      await consumer.close();
      await fixture.expectQueue(['b', 'c']);
    },
  },
  {
    name: 'a session can have another consumer once the first is closed',
    async run(fixture: ContractFixture): Promise<void> {
      const { session, consumer } = await fixture.receiver({ destination: queue(uniqueName()) });
      await consumer.receive(1);
      await consumer.close();
      await fixture.send(['a']);
      const second = await session.createConsumer({ destination: fixture.queue });
      assert.equal((await second.receive(fixture.timeout))?.body, 'a');
    },
  },
];
