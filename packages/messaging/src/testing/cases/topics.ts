import assert from 'node:assert/strict';
import { queue, topic } from '../../provider/destination';
import { numbered, texts, uniqueName } from '../support/fixture';
import { type ContractCase, needing } from '../support/contract-case';

export const topicCases: ContractCase[] = needing(
  ['topics'],
  [
    {
      name: 'every subscriber gets, in order, all that is published once createConsumer has resolved',
      async run(fixture) {
        const first = await fixture.receiver({ destination: fixture.topic });
        const second = await fixture.receiver({ destination: fixture.topic, connection: first.connection });
        await fixture.send(numbered(20), fixture.topic);
        await Promise.all([first.expectInOrder(numbered(20)), second.expectInOrder(numbered(20))]);
      },
    },
    {
      name: 'a message names its topic, and reaches subscribers on the connection that sent it',
      async run(fixture) {
        const receiver = await fixture.receiver({ destination: fixture.topic });
        await receiver.session.send(fixture.topic, texts('a'));
        const { destination, redelivered } = await receiver.take('a');
        assert.deepEqual([destination.kind, destination.name, redelivered], ['topic', fixture.topic.name, false]);
      },
    },
    {
      name: 'a message without subscribers is dropped, and a subscription ends with its consumer',
      async run(fixture) {
        await fixture.send(['before'], fixture.topic);
        const { connection, consumer } = await fixture.receiver({ destination: fixture.topic });
        await consumer.close();
        await fixture.send(['between'], fixture.topic);
        const receiver = await fixture.receiver({ destination: fixture.topic, connection });
        await fixture.send(['after'], fixture.topic);
        await receiver.expectInOrder(['after']);
      },
    },
    {
      name: 'a topic is apart from other topics and from the queue of its name',
      async run(fixture) {
        const namesake = queue(fixture.topic.name);
        const receiver = await fixture.receiver({ destination: fixture.topic });
        await fixture.send(['queued'], namesake);
        await fixture.send(['elsewhere'], topic(uniqueName()));
        await fixture.send(['published'], fixture.topic);
        await Promise.all([receiver.expectInOrder(['published']), fixture.expectQueue(['queued'], namesake)]);
      },
    },
    {
      name: 'pause keeps the subscription and its messages',
      async run(fixture) {
        const receiver = await fixture.receiver({ destination: fixture.topic });
        await fixture.send(['a', 'b'], fixture.topic);
        await receiver.take('a');
        await receiver.consumer.pause();
        await fixture.send(['c'], fixture.topic);
        await receiver.expectExactly(['b', 'c']);
      },
    },
    {
      name: 'a released message comes again to its own subscription only',
      async run(fixture) {
        const failing = await fixture.receiver({ destination: fixture.topic });
        const other = await fixture.receiver({ destination: fixture.topic });
        await fixture.send(['a'], fixture.topic);
        await failing.session.release(await failing.next());
        assert.equal((await failing.take('a')).redelivered, true);
        await other.expectInOrder(['a']);
      },
    },
    {
      name: 'noLocal leaves out what any session of the same connection sent',
      needs: ['noLocal'],
      async run(fixture) {
        const receiver = await fixture.receiver({ destination: fixture.topic, noLocal: true, prefetch: 1 });
        const plain = await fixture.receiver({ destination: fixture.topic, connection: receiver.connection });
        await receiver.session.send(fixture.topic, texts('own'));
        await plain.session.send(fixture.topic, texts('sibling'));
        await fixture.send(['foreign'], fixture.topic);
        await Promise.all([receiver.expectInOrder(['foreign']), plain.expectExactly(['own', 'sibling', 'foreign'])]);
      },
    },
  ],
);
