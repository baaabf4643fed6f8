import assert from 'node:assert/strict';
import { createMessage } from '../../provider/create-message';
import { type ContractFixture, numbered } from '../support/fixture';
import type { ContractCase } from '../support/contract-case';

const closingCases = (['session', 'connection'] as const).map((owner): ContractCase => ({
  name: `closing the ${owner} sends pending acknowledgements and gives back what is held, marked redelivered`,
  async run(fixture: ContractFixture): Promise<void> {
    const held = createMessage('held');
    await fixture.send(['done', held]);
    const receiver = await fixture.receiver();
    const done = await receiver.next('done');
    await receiver.next('held');
    receiver.session.acknowledge(done);
    await receiver[owner].close();
    const [again] = await fixture.expectQueue(['held']);
    assert.deepEqual([again!.redelivered, again!.failures ?? 0], [true, 0]);
    assert.equal(again!.headers.messageId, held.headers.messageId);
  },
}));

export const acknowledgementCases: ContractCase[] = [
  ...closingCases,
  {
    name: 'a held message goes to no other consumer',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      await (await fixture.receiver()).next('a');
      await fixture.expectQueue([]);
    },
  },
  {
    name: 'an acknowledgement covers its own message only, in any order',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(numbered(6));
      const receiver = await fixture.receiver({ prefetch: 10 });
      const held = [];
      for (const body of numbered(6)) held.push(await receiver.next(body));
      for (const index of [4, 0, 3]) receiver.session.acknowledge(held[index]!);
      await receiver.session.flush();
      await receiver.session.close();
      await fixture.expectQueue(['2', '3', '6']);
    },
  },
  {
    name: 'settling a message that is not held does nothing',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['done', 'held']);
      const receiver = await fixture.receiver();
      const { session } = receiver;
      const done = await receiver.take('done');
      const held = await receiver.next('held');
      await session.flush();
      session.acknowledge(done);
      await session.release(done);
      await session.retry?.(done, 0);
      session.acknowledge({ ...held });
      const stranger = await fixture.session();
      stranger.acknowledge(held);
      await stranger.release(held);
      await Promise.all([session.flush(), stranger.flush()]);
      await receiver.expectNothing();
      await session.close();
      await fixture.expectQueue(['held']);
    },
  },
  {
    name: 'acknowledge does nothing on a closed session',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const receiver = await fixture.receiver();
      const message = await receiver.next();
      await receiver.session.close();
      receiver.session.acknowledge(message);
      await fixture.expectQueue(['a']);
    },
  },
  {
    name: 'flush resolves when there is nothing to send',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.within((await fixture.session()).flush(), 'the flush');
    },
  },
  {
    name: 'a released message comes again, the same but marked redelivered, however often',
    async run(fixture: ContractFixture): Promise<void> {
      const sent = createMessage('a', { correlationId: 'c', properties: { kept: 'yes' } });
      await fixture.send([sent]);
      const receiver = await fixture.receiver();
      let message = await receiver.next();
      for (let round = 0; round < 8; round++) {
        await receiver.session.release(message);
        message = await receiver.next('a');
        assert.deepEqual([message.redelivered, message.failures ?? 0], [true, 0]);
        assert.deepEqual([message.headers.messageId, message.headers.correlationId], [sent.headers.messageId, 'c']);
        assert.deepEqual({ ...message.properties }, { kept: 'yes' });
      }
      receiver.session.acknowledge(message);
      await receiver.session.close();
      await fixture.expectQueue([]);
    },
  },
  {
    name: 'release leaves the other held messages held',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a', 'b']);
      const receiver = await fixture.receiver({ prefetch: 10 });
      const a = await receiver.next('a');
      await receiver.session.release(await receiver.next('b'));
      receiver.session.acknowledge(a);
      await receiver.expectInOrder(['b']);
      await receiver.session.close();
      await fixture.expectQueue([]);
    },
  },
  {
    name: 'a late acknowledgement of a released delivery does not cover the next one',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const receiver = await fixture.receiver();
      const first = await receiver.next();
      await receiver.session.release(first);
      await receiver.next('a');
      receiver.session.acknowledge(first);
      await receiver.session.close();
      await fixture.expectQueue(['a']);
    },
  },
  {
    name: 'a released message can go to another consumer once its own has paused',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const receiver = await fixture.receiver();
      await receiver.session.release(await receiver.next());
      await receiver.consumer.pause();
      assert.equal((await fixture.expectQueue(['a']))[0]!.redelivered, true);
    },
  },
  {
    name: 'deliveryCount is 1 at first, and rises with each delivery',
    needs: ['deliveryCounts'],
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const receiver = await fixture.receiver();
      const first = await receiver.next();
      assert.equal(first.deliveryCount, 1);
      await receiver.session.release(first);
      const second = await receiver.next();
      await receiver.session.close();
      const [third] = await fixture.expectQueue(['a']);
      const counts = [first, second, third!].map(({ deliveryCount }) => deliveryCount!);
      assert.ok(counts[0]! < counts[1]! && counts[1]! < counts[2]!, `The counts were ${counts.join(', ')}.`);
    },
  },
];
