import assert from 'node:assert/strict';
import { HeddleError } from '@heddle/core';
import type { ConsumerOptions } from '../../provider/consumer';
import { createMessage } from '../../provider/create-message';
import { type ContractFixture, numbered, uniqueName } from '../support/fixture';
import { type ContractCase, needing } from '../support/contract-case';
import type { TestReceiver } from '../support/receiver';

/** Gives a function that opens a consumer of one subscription, each time on a new connection. */
function subscriber(
  fixture: ContractFixture,
  { durable = fixture.factory.capabilities.durableSubscriptions, shared = false, name = uniqueName() } = {},
) {
  const clientId = shared ? undefined : uniqueName();
  const subscription = { name, durable, shared };
  const options = { destination: fixture.topic, subscription };
  const open = async (more: Partial<ConsumerOptions> = {}): Promise<TestReceiver> =>
    fixture.receiver({ ...options, ...more, connection: await fixture.connect({ clientId }) });
  return { open, options, subscription };
}

const durabilityCases = (shared: boolean): ContractCase[] => {
  const kind = shared ? 'a shared durable subscription' : 'a durable subscription';
  return [
    {
      name: `${kind} collects while it has no consumer, but has nothing from before it began`,
      async run(fixture) {
        const { open } = subscriber(fixture, { shared });
        await fixture.send(['before'], fixture.topic);
        await (await open()).connection.close();
        await fixture.send(['a', 'b'], fixture.topic);
        await (await open()).expectInOrder(['a', 'b']);
      },
    },
    {
      name: `${kind} gets back what its consumer held or prefetched`,
      async run(fixture) {
        const { open } = subscriber(fixture, { shared });
        const first = await open();
        await fixture.send(['done', 'held', 'prefetched'], fixture.topic);
        await first.take('done');
        await first.next('held');
        await first.connection.close();
        const messages = await (await open()).expectExactly(['held', 'prefetched']);
        const { redelivered, destination } = messages.find(({ body }) => body === 'held')!;
        assert.deepEqual([redelivered, destination.kind, destination.name], [true, 'topic', fixture.topic.name]);
      },
    },
    {
      name: `${kind} keeps its selector while it has no consumer`,
      needs: ['topicSelectors'],
      async run(fixture) {
        const { open } = subscriber(fixture, { shared });
        await (await open({ selector: "region = 'EU'" })).connection.close();
        await fixture.send(
          ['US', 'EU'].map((region) => createMessage(region, { properties: { region } })),
          fixture.topic,
        );
        await (await open({ selector: "region = 'EU'" })).expectInOrder(['EU']);
      },
    },
    {
      name: `unsubscribe deletes ${kind} with its messages, and does nothing if there is none`,
      needs: shared ? ['unsubscribeShared'] : [],
      async run(fixture) {
        const { open, options, subscription } = subscriber(fixture, { shared });
        const { connection, session } = await open();
        await session.close();
        await fixture.send(['deleted'], fixture.topic);
        await connection.unsubscribe(fixture.topic, subscription);
        await connection.unsubscribe(fixture.topic, subscription);
        await fixture.send(['missed'], fixture.topic);
        const receiver = await fixture.receiver({ ...options, connection });
        await fixture.send(['new'], fixture.topic);
        await receiver.expectInOrder(['new']);
      },
    },
  ];
};

const durableCases: ContractCase[] = [
  ...durabilityCases(false),
  {
    name: 'durable subscriptions of one name are apart if their client ids differ',
    async run(fixture) {
      const name = uniqueName();
      const receivers = [await subscriber(fixture, { name }).open(), await subscriber(fixture, { name }).open()];
      await fixture.send(['a', 'b'], fixture.topic);
      await Promise.all(receivers.map((receiver) => receiver.expectInOrder(['a', 'b'])));
    },
  },
  {
    name: 'a second consumer of a subscription that is not shared fails with SUBSCRIPTION_IN_USE',
    async run(fixture) {
      const { open, options } = subscriber(fixture);
      const first = await open();
      await first.expectNothing();
      const second = fixture.receiver({ ...options, connection: first.connection });
      await fixture.expectFailure(
        second.then(({ consumer }) => consumer.receive(fixture.quietPeriod)),
        'SUBSCRIPTION_IN_USE',
      );
    },
  },
  {
    name: 'pause keeps a durable subscription and its messages',
    async run(fixture) {
      const receiver = await subscriber(fixture).open();
      await fixture.send(['a', 'b'], fixture.topic);
      await receiver.take('a');
      await receiver.consumer.pause();
      await fixture.send(['c'], fixture.topic);
      await receiver.expectExactly(['b', 'c']);
    },
  },
];

const sharedCases: ContractCase[] = [
  {
    name: 'checkConsumer refuses a shared subscription that is not durable',
    lacks: 'nonDurableShared',
    async run(fixture) {
      const { options } = subscriber(fixture, { durable: false, shared: true });
      assert.throws(() => fixture.factory.checkConsumer?.(options, {}), HeddleError);
    },
  },
  {
    name: 'unsubscribe refuses to delete a shared subscription',
    lacks: 'unsubscribeShared',
    async run(fixture) {
      const { open, subscription } = subscriber(fixture, { shared: true });
      const { connection, session } = await open();
      await session.close();
      await assert.rejects(connection.unsubscribe(fixture.topic, subscription), { code: 'UNSUPPORTED_FEATURE' });
    },
  },
  ...needing(['durableSubscriptions'], durabilityCases(true)),
  {
    name: 'the consumers of a shared subscription divide its messages, and another subscription gets them all',
    async run(fixture) {
      const { open } = subscriber(fixture, { shared: true });
      const sharers = [await open({ prefetch: 1 }), await open({ prefetch: 1 })];
      const other = await subscriber(fixture, { shared: true }).open();
      await fixture.send(['a', 'b'], fixture.topic);
      const messages = await Promise.all(sharers.map((receiver) => receiver.next()));
      assert.deepEqual(messages.map(({ body }) => body).sort(), ['a', 'b']);
      await other.expectInOrder(['a', 'b']);
    },
  },
  {
    name: 'a consumer of a shared subscription leaves its messages to the others when it pauses or closes',
    async run(fixture) {
      const { open } = subscriber(fixture, { shared: true });
      const [pausing, closing, staying] = [await open(), await open(), await open()];
      await fixture.send(numbered(5), fixture.topic);
      await pausing.take('1');
      await pausing.consumer.pause();
      await closing.next();
      await closing.connection.close();
      await staying.expectExactly(numbered(5).slice(1));
    },
  },
  {
    name: 'a shared subscription that is not durable ends with its last consumer',
    needs: ['nonDurableShared'],
    async run(fixture) {
      const { open } = subscriber(fixture, { durable: false, shared: true });
      const first = await open();
      await first.expectNothing();
      await first.connection.close();
      await fixture.quiet();
      await fixture.send(['missed'], fixture.topic);
      const second = await open();
      await fixture.send(['new'], fixture.topic);
      await second.expectInOrder(['new']);
    },
  },
];

export const subscriptionCases = [
  ...needing(['topics', 'durableSubscriptions'], durableCases),
  ...needing(['topics', 'sharedSubscriptions'], sharedCases),
];
