import assert from 'node:assert/strict';
import { queue } from '../../provider/destination';
import { inBackground, numbered, texts, uniqueName } from '../support/fixture';
import { type ContractCase, needing } from '../support/contract-case';
import { openTransaction } from '../support/open-transaction';

const databaseCases: ContractCase[] = [
  {
    name: 'enlist gives the result of its work, whose sender takes effect at commit and no sooner',
    async run(fixture) {
      const { session, output } = await openTransaction(fixture);
      const work = (): Promise<number> =>
        fixture.factory.currentSender!()!
          .send(output, texts('enlisted'))
          .then(() => 7);
      assert.equal(await session.enlist!(work, {}), 7);
      assert.equal(fixture.factory.currentSender!(), undefined);
      await fixture.expectQueue([], output);
      await session.commit();
      await fixture.expectQueue(['out', 'enlisted'], output);
    },
  },
  {
    name: 'enlist rejects as its work does, and a rollback discards that work',
    async run(fixture) {
      const { session, message, output } = await openTransaction(fixture);
      const failure = new Error('The work failed.');
      const work = async (): Promise<void> => {
        await fixture.factory.currentSender!()!.send(output, texts('enlisted'));
        throw failure;
      };
      await assert.rejects(session.enlist!(work, {}), (error) => error === failure);
      await session.rollback();
      session.acknowledge(message);
      await session.commit();
      await fixture.expectQueue([], output);
    },
  },
  {
    name: 'enlist rejects once its time-out has passed',
    async run(fixture) {
      const { session } = await openTransaction(fixture);
      const endless = session.enlist!(() => new Promise(() => {}), { timeout: 50 });
      await fixture.within(assert.rejects(endless), 'enlist to time out');
      await session.close();
      await fixture.expectQueue(['in']);
    },
  },
];

const sessionCases: ContractCase[] = [
  {
    name: 'sends arrive at commit, in order, and a rollback discards only those since',
    async run(fixture) {
      const session = await fixture.session({ transacted: true });
      assert.equal(session.transacted, true);
      await Promise.all([session.send(fixture.queue, texts('a', 'b')), session.send(fixture.queue, texts('c'))]);
      const receiver = await fixture.receiver();
      await receiver.expectNothing();
      await session.commit();
      await session.send(fixture.queue, texts('discarded'));
      await session.rollback();
      await session.send(fixture.queue, texts('d'));
      await session.commit();
      await receiver.expectInOrder(['a', 'b', 'c', 'd']);
    },
  },
  {
    name: 'publications arrive at commit',
    needs: ['topics'],
    async run(fixture) {
      const subscriber = await fixture.receiver({ destination: fixture.topic });
      const session = await fixture.session({ transacted: true });
      await session.send(fixture.topic, texts('a'));
      await subscriber.expectNothing();
      await session.commit();
      await subscriber.take('a');
    },
  },
  {
    name: 'an empty transaction commits and rolls back',
    async run(fixture) {
      const session = await fixture.session({ transacted: true });
      await session.commit();
      await session.rollback();
    },
  },
  {
    name: 'commit makes the acknowledgement and the send take effect together',
    async run(fixture) {
      const { session, output } = await openTransaction(fixture);
      await session.commit();
      await session.close();
      await Promise.all([fixture.expectQueue([]), fixture.expectQueue(['out'], output)]);
    },
  },
  {
    name: 'one transaction follows another, by poll or by receive',
    async run(fixture) {
      await fixture.send(numbered(20));
      const receiver = await fixture.receiver({ transacted: true });
      for (const body of numbered(20)) {
        const message = receiver.consumer.poll() ?? (await receiver.next());
        assert.equal(message.body, body);
        receiver.session.acknowledge(message);
        await receiver.session.commit();
      }
      await receiver.session.close();
      await fixture.expectQueue([]);
    },
  },
  {
    name: 'close rolls back, and the message comes again marked redelivered',
    async run(fixture) {
      const { session, output } = await openTransaction(fixture);
      await session.close();
      const [[again]] = await Promise.all([fixture.expectQueue(['in']), fixture.expectQueue([], output)]);
      assert.equal(again!.redelivered, true);
    },
  },
  {
    name: 'rollback does not redeliver: the message stays held, and can be dead-lettered',
    async run(fixture) {
      const { session, message, output } = await openTransaction(fixture);
      await session.rollback();
      await fixture.expectQueue([]);
      await session.send(output, texts('dead letter'));
      session.acknowledge(message);
      await session.commit();
      await session.close();
      await Promise.all([fixture.expectQueue([]), fixture.expectQueue(['dead letter'], output)]);
    },
  },
  {
    name: 'rollback discards the acknowledgement, so a later commit leaves the message',
    async run(fixture) {
      const { session, output } = await openTransaction(fixture);
      await session.rollback();
      await session.send(output, texts('later'));
      await session.commit();
      await session.close();
      await Promise.all([fixture.expectQueue(['in']), fixture.expectQueue(['later'], output)]);
    },
  },
  {
    name: 'a message released after a rollback comes again, without a commit',
    async run(fixture) {
      const { receiver, session, message, output } = await openTransaction(fixture);
      await session.rollback();
      await session.release(message);
      assert.equal((await receiver.take('in')).redelivered, true);
      await session.close();
      await Promise.all([fixture.expectQueue([]), fixture.expectQueue([], output)]);
    },
  },
  {
    name: 'pause hands the prefetched messages of a transacted session back',
    async run(fixture) {
      await fixture.send(['a', 'b', 'c']);
      const receiver = await fixture.receiver({ transacted: true });
      await receiver.take('a');
      await fixture.quiet();
      await receiver.consumer.pause();
      await fixture.expectQueue(['b', 'c']);
    },
  },
  {
    name: 'waiting transacted receives hold nothing that other work needs',
    async run(fixture) {
      const connection = await fixture.connect();
      const idle = queue(uniqueName());
      for (let count = 0; count < 25; count++) {
        const { consumer } = await fixture.receiver({ connection, destination: idle, transacted: true });
        void inBackground(consumer.receive(-1));
      }
      await fixture.send(['a']);
      await (await fixture.receiver({ connection, transacted: true })).take('a');
    },
  },
  {
    name: 'a close during a commit leaves all of the transaction or none',
    async run(fixture) {
      const { session, output } = await openTransaction(fixture);
      const commit = Promise.allSettled([session.commit()]);
      await session.close();
      const [{ status }] = await fixture.within(commit, 'the commit to settle');
      const receivers = [await fixture.receiver(), await fixture.receiver({ destination: output })];
      const found = new Set<unknown>();
      const look = async (): Promise<boolean> => {
        for (const { consumer } of receivers) found.add((await consumer.receive(fixture.quietPeriod))?.body);
        return found.has('in') || found.has('out');
      };
      await fixture.until(look, 'the input or the output');
      await look();
      assert.notEqual(found.has('in'), found.has('out'), 'Only a part of the transaction took effect.');
      assert.ok(status === 'rejected' || found.has('out'), 'The commit resolved, but took no effect.');
    },
  },
];

export const transactionCases = needing(
  ['transactions'],
  [...sessionCases, ...needing(['databaseTransactions'], databaseCases)],
);
