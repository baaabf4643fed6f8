import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { createMessage } from '../../provider/create-message';
import { queue } from '../../provider/destination';
import type { Message } from '../../provider/message';
import { type ContractFixture, uniqueName } from '../support/fixture';
import type { ContractCase } from '../support/contract-case';

const AWKWARD = 'a:b\nc\r\n\\n "d" \'e\' %s; é 日本 🧵';
const TYPED = { text: '5', whole: 5, negative: -7, fraction: 2.5, large: 2 ** 40, zero: 0, yes: true, no: false };

function expectBytes({ body }: Message, bytes: Uint8Array): void {
  assert.ok(typeof body !== 'string', 'Expected bytes, but the body is a string.');
  assert.ok(Buffer.from(body).equals(bytes), 'The bytes of the body were altered.');
}

export const messageCases: ContractCase[] = [
  {
    name: 'text arrives unchanged, be it empty, padded or beyond ASCII',
    async run(fixture: ContractFixture): Promise<void> {
      const bodies = ['plain', '', '  padded\n', AWKWARD, '\uFEFFbyte order mark', 'nul\0inside'];
      await fixture.send(bodies);
      await (await fixture.receiver()).expectInOrder(bodies);
    },
  },
  {
    name: 'JSON arrives as text',
    async run(fixture: ContractFixture): Promise<void> {
      const { body, headers } = await fixture.roundTrip('{"b": 1,  "a": "é"}', { contentType: 'application/json' });
      assert.deepEqual([body, headers.contentType], ['{"b": 1,  "a": "é"}', 'application/json']);
    },
  },
  {
    name: 'bytes arrive unchanged: every value, none, a view into a buffer, and a megabyte',
    async run(fixture: ContractFixture): Promise<void> {
      const every = Uint8Array.from({ length: 256 }, (_, index) => index);
      const bodies = [every, new Uint8Array(), every.subarray(65, 70), Buffer.alloc(2 ** 20, every)];
      await fixture.send(bodies.map((body) => createMessage(body)));
      const receiver = await fixture.receiver();
      for (const body of bodies) expectBytes(await receiver.take(), body);
    },
  },
  {
    name: 'bytes that claim to be text but are not UTF-8 stay bytes',
    async run(fixture: ContractFixture): Promise<void> {
      const bytes = Uint8Array.of(0x61, 0xff, 0xfe, 0x62);
      expectBytes(await fixture.roundTrip(bytes, { contentType: 'text/plain' }), bytes);
    },
  },
  {
    name: 'a first delivery has its destination, the default headers and no properties',
    async run(fixture: ContractFixture): Promise<void> {
      const sent = createMessage('a');
      await fixture.send([sent]);
      const { destination, headers, properties, redelivered, failures } = await (await fixture.receiver()).take();
      assert.deepEqual([destination.kind, destination.name], ['queue', fixture.queue.name]);
      assert.deepEqual([redelivered, failures ?? 0], [false, 0]);
      assert.deepEqual({ ...properties }, {});
      const { messageId, contentType, priority, deliveryMode, correlationId, type, replyTo, expiration } = headers;
      assert.deepEqual(
        [messageId, contentType, priority, deliveryMode],
        [sent.headers.messageId, 'text/plain', 4, 'persistent'],
      );
      assert.deepEqual([correlationId, type, replyTo, expiration], [undefined, undefined, undefined, undefined]);
      assert.ok(
        Math.abs(headers.timestamp! - sent.headers.timestamp!) < fixture.timeout,
        'The timestamp is not in ms.',
      );
    },
  },
  {
    name: 'headers arrive as sent',
    async run(fixture: ContractFixture): Promise<void> {
      const replyTo = queue(uniqueName());
      const sent = {
        messageId: 'id:1',
        correlationId: AWKWARD,
        type: AWKWARD,
        deliveryMode: 'non-persistent',
      } as const;
      const { headers } = await fixture.roundTrip('a', { ...sent, replyTo });
      const { messageId, correlationId, type, deliveryMode } = headers;
      assert.deepEqual({ messageId, correlationId, type, deliveryMode }, sent);
      assert.deepEqual([headers.replyTo?.kind, headers.replyTo?.name], ['queue', replyTo.name]);
      assert.ok(!headers.replyTo?.temporary);
    },
  },
  {
    name: 'replyTo can be a topic',
    needs: ['topics'],
    async run(fixture: ContractFixture): Promise<void> {
      const { replyTo } = (await fixture.roundTrip('a', { replyTo: fixture.topic })).headers;
      assert.deepEqual([replyTo?.kind, replyTo?.name], ['topic', fixture.topic.name]);
    },
  },
  {
    name: 'text properties arrive unchanged, and add no others',
    async run(fixture: ContractFixture): Promise<void> {
      const properties = { awkward: AWKWARD, empty: '', MixedCase: 'x', constructor: 'y', forged: 'x\nadded:1' };
      assert.deepEqual({ ...(await fixture.roundTrip('a', { properties })).properties }, properties);
    },
  },
  {
    name: 'numbers and booleans in properties keep their types',
    needs: ['typedProperties'],
    async run(fixture: ContractFixture): Promise<void> {
      assert.deepEqual({ ...(await fixture.roundTrip('a', { properties: TYPED })).properties }, TYPED);
    },
  },
  {
    name: 'without typedProperties, numbers and booleans arrive as their text',
    lacks: 'typedProperties',
    async run(fixture: ContractFixture): Promise<void> {
      const { properties } = await fixture.roundTrip('a', { properties: TYPED });
      for (const [name, value] of Object.entries(TYPED)) assert.equal(String(properties[name]), String(value));
    },
  },
  {
    name: 'sending leaves the message as it was',
    async run(fixture: ContractFixture): Promise<void> {
      const message = createMessage(Uint8Array.of(1, 2), { properties: { a: 'b' }, replyTo: 'replies' });
      const before = JSON.stringify(message);
      await fixture.send([message]);
      assert.equal(JSON.stringify(message), before);
    },
  },
  {
    name: 'a copy of a received message can be sent on, as a dead letter is',
    async run(fixture: ContractFixture): Promise<void> {
      const original = await fixture.roundTrip('a', { correlationId: 'c', properties: { kept: 'yes' } });
      const destination = queue(uniqueName());
      const properties = { ...original.properties, added: 'too' };
      await fixture.send([{ body: original.body, headers: original.headers, properties, original }], destination);
      const copy = await (await fixture.receiver({ destination })).take('a');
      assert.deepEqual([copy.headers.messageId, copy.headers.correlationId], [original.headers.messageId, 'c']);
      assert.deepEqual({ ...copy.properties }, { kept: 'yes', added: 'too' });
      assert.deepEqual([copy.destination.name, copy.redelivered], [destination.name, false]);
    },
  },
  {
    name: 'higher priorities overtake, and equal ones keep their order',
    needs: ['priority'],
    async run(fixture: ContractFixture): Promise<void> {
      const sent = { low: 0, first: 4, high: 9, second: 4 };
      await fixture.send(Object.entries(sent).map(([body, priority]) => createMessage(body, { priority })));
      const receiver = await fixture.receiver();
      for (const body of ['high', 'first', 'second', 'low'] as const) {
        assert.equal((await receiver.take(body)).headers.priority, sent[body]);
      }
    },
  },
  {
    name: 'a message that has expired is not delivered, and one that has not tells when it will',
    needs: ['timeToLive'],
    async run(fixture: ContractFixture): Promise<void> {
      const lasting = createMessage('lasting', { timeToLive: 3_600_000 });
      await fixture.send([
        createMessage('first', { timeToLive: 50 }),
        lasting,
        createMessage('last', { timeToLive: 50 }),
      ]);
      await delay(100 + fixture.quietPeriod);
      const [message] = await fixture.expectQueue(['lasting']);
      const drift = Math.abs(message!.headers.expiration! - lasting.headers.expiration!);
      assert.ok(drift < fixture.timeout, 'The expiration is not the one that was sent.');
    },
  },
];
