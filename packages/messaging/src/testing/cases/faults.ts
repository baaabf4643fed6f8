import assert from 'node:assert/strict';
import type { ProviderError } from '../../provider/provider-error';
import { type ContractFixture, inBackground, texts } from '../support/fixture';
import type { ContractCase } from '../support/contract-case';
import { openTransaction } from '../support/open-transaction';

/** A connection, the errors that its `onLost` has had, and a way to cut it and wait until it knows. */
async function watchedConnection(fixture: ContractFixture) {
  const losses: ProviderError[] = [];
  const connection = await fixture.connect({ onLost: (error) => losses.push(error) });
  const drop = async (): Promise<void> => {
    await fixture.injectFault('dropConnections');
    await fixture.until(() => losses.length > 0, 'onLost to be called');
  };
  return { connection, losses, drop };
}

export const faultCases: ContractCase[] = [
  {
    name: 'a lost connection calls onLost once with CONNECTION_LOST, and does not reconnect',
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      const { connection, losses, drop } = await watchedConnection(fixture);
      await fixture.receiver({ connection });
      await fixture.receiver({ connection });
      await drop();
      await fixture.expectFailure(Promise.reject(losses[0]!), 'CONNECTION_LOST');
      await fixture.quiet();
      await fixture.expectFailure(connection.createSession());
      await connection.close();
      assert.equal(losses.length, 1);
    },
  },
  {
    name: 'after a loss, pending and later operations fail, but acknowledge, poll and close do not',
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const { connection, drop } = await watchedConnection(fixture);
      const receiver = await fixture.receiver({ connection });
      const { session, consumer } = receiver;
      const idle = await connection.createSession();
      const message = await receiver.next();
      const pending = inBackground(consumer.receive(-1));
      await drop();

      await fixture.expectFailure(pending);
      await fixture.expectFailure(consumer.receive(-1));
      await fixture.expectFailure(session.send(fixture.queue, texts('b')));
      await fixture.expectFailure(idle.createConsumer({ destination: fixture.queue }));
      session.acknowledge(message);
      await fixture.expectFailure(session.flush());
      assert.equal(consumer.poll(), undefined);
      for (const part of [consumer, session, connection]) await fixture.within(part.close(), 'close to end');
      await fixture.expectQueue(['a']);
    },
  },
  {
    name: 'a loss gives back held and prefetched messages, and none whose acknowledgement was flushed',
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['done', 'held', 'prefetched']);
      const { connection, drop } = await watchedConnection(fixture);
      const receiver = await fixture.receiver({ connection });
      await receiver.take('done');
      await receiver.next('held');
      await receiver.session.flush();
      await drop();
      assert.equal(receiver.consumer.poll(), undefined);
      const messages = await fixture.expectQueue(['held', 'prefetched']);
      const { redelivered, failures } = messages.find(({ body }) => body === 'held')!;
      assert.deepEqual([redelivered, failures ?? 0], [true, 0]);
    },
  },
  {
    name: 'acknowledgements reach the broker without a flush',
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const { connection, drop } = await watchedConnection(fixture);
      await (await fixture.receiver({ connection })).take('a');
      for (let count = 0; count < 3; count++) await fixture.quiet();
      await drop();
      await fixture.expectQueue([]);
    },
  },
  {
    name: 'a send that has resolved survives a loss',
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      const { connection, drop } = await watchedConnection(fixture);
      await (await connection.createSession()).send(fixture.queue, texts('a', 'b'));
      await drop();
      await fixture.expectQueue(['a', 'b']);
    },
  },
  {
    name: 'a loss rolls a transaction back, and its commit and rollback fail',
    needs: ['transactions'],
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      const { session, output } = await openTransaction(fixture);
      await fixture.injectFault('dropConnections');
      // A database transaction may take a new connection for its commit, and succeed, until the loss has been noticed.
      if (fixture.factory.capabilities.databaseTransactions) {
        await fixture.until(
          () =>
            session.flush().then(
              () => false,
              () => true,
            ),
          'the loss to be noticed',
        );
      }
      await fixture.expectFailure(session.commit());
      await fixture.expectFailure(session.rollback());
      await session.close();
      await Promise.all([fixture.expectQueue(['in']), fixture.expectQueue([], output)]);
    },
  },
  {
    name: 'a commit that has resolved survives a loss',
    needs: ['transactions'],
    fault: 'dropConnections',
    async run(fixture: ContractFixture): Promise<void> {
      const { session, output } = await openTransaction(fixture);
      await session.commit();
      await fixture.injectFault('dropConnections');
      await Promise.all([fixture.expectQueue([]), fixture.expectQueue(['out'], output)]);
    },
  },
  {
    name: 'an unreachable broker gives CONNECTION_FAILED and no onLost, and the factory works again later',
    fault: 'refuseConnections',
    async run(fixture: ContractFixture): Promise<void> {
      let losses = 0;
      await fixture.injectFault('refuseConnections');
      await fixture.expectFailure(fixture.connect({ onLost: () => losses++ }), 'CONNECTION_FAILED');
      await fixture.provider.faults.restore();
      assert.equal((await fixture.roundTrip('a')).body, 'a');
      assert.equal(losses, 0);
    },
  },
  {
    name: 'an abort gives up an attempt to connect to a silent broker at once',
    fault: 'silenceConnections',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.injectFault('silenceConnections');
      const attempt = new AbortController();
      const connecting = inBackground(fixture.connect({ signal: attempt.signal }));
      await fixture.quiet();
      attempt.abort();
      await fixture.within(assert.rejects(connecting), 'the attempt to be given up', fixture.timeout / 5);
    },
  },
  {
    name: 'on a silent link a send does not resolve, and closing does not hang',
    fault: 'silenceConnections',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const receiver = await fixture.receiver();
      const { connection, session, consumer } = receiver;
      const message = await receiver.next();
      await fixture.injectFault('silenceConnections');
      const sending = inBackground(session.send(fixture.queue, texts('b')));
      session.acknowledge(message);
      for (const part of [consumer, session, connection]) await fixture.within(part.close(), 'close to end');
      await fixture.expectFailure(sending);
    },
  },
  {
    name: 'deleting a queue cancels its consumer with CONSUMER_CANCELLED, and a new consumer creates it again',
    fault: 'deleteQueue',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      await receiver.expectNothing();
      const pending = inBackground(receiver.consumer.receive(-1));
      await fixture.injectFault('deleteQueue');
      await fixture.expectFailure(pending, 'CONSUMER_CANCELLED');
      await fixture.expectFailure(receiver.consumer.receive(-1));
      assert.equal(receiver.consumer.poll(), undefined);
      await receiver.session.close();
      const successor = await fixture.receiver({ connection: receiver.connection });
      await successor.session.send(fixture.queue, texts('a'));
      await successor.take('a');
    },
  },
];
