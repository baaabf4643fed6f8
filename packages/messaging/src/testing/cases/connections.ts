import assert from 'node:assert/strict';
import { ConnectionFactory } from '../../context/extension';
import { createMessage } from '../../provider/create-message';
import { type ContractFixture, inBackground, texts } from '../support/fixture';
import { type ContractCase, needing } from '../support/contract-case';

const temporaryQueueCases: ContractCase[] = [
  {
    name: 'a temporary queue is new each time, and takes a reply from another connection',
    async run(fixture: ContractFixture): Promise<void> {
      const connection = await fixture.connect();
      const replyTo = await connection.createTemporaryQueue();
      assert.deepEqual([replyTo.kind, replyTo.temporary], ['queue', true]);
      assert.notEqual((await connection.createTemporaryQueue()).name, replyTo.name);
      const replies = await fixture.receiver({ connection, destination: replyTo });

      await replies.session.send(fixture.queue, [createMessage('question', { replyTo })]);
      const responder = await fixture.receiver();
      const address = (await responder.take('question')).headers.replyTo;
      assert.deepEqual([address?.kind, address?.temporary], ['queue', true]);
      await responder.session.send(address!, texts('answer'));
      await replies.expectInOrder(['answer']);
    },
  },
  {
    name: 'a temporary queue outlives its consumers',
    async run(fixture: ContractFixture): Promise<void> {
      const connection = await fixture.connect();
      const destination = await connection.createTemporaryQueue();
      const first = await fixture.receiver({ connection, destination });
      await first.expectNothing();
      await first.session.close();
      await (await connection.createSession()).send(destination, texts('kept'));
      await (await fixture.receiver({ connection, destination })).expectInOrder(['kept']);
    },
  },
  {
    name: 'no other connection can consume a temporary queue',
    async run(fixture: ContractFixture): Promise<void> {
      const owner = await fixture.connect();
      const destination = await owner.createTemporaryQueue();
      await (await owner.createSession()).send(destination, texts('private'));
      const stolen = await fixture
        .receiver({ destination })
        .then(({ consumer }) => consumer.receive(fixture.quietPeriod))
        .catch(() => undefined);
      assert.equal(stolen, undefined);
      await (await fixture.receiver({ connection: owner, destination })).expectInOrder(['private']);
    },
  },
  {
    name: 'a message for a temporary queue that has ended is dropped, and the session goes on',
    async run(fixture: ContractFixture): Promise<void> {
      const requester = await fixture.connect();
      const replyTo = await requester.createTemporaryQueue();
      await (await requester.createSession()).send(fixture.queue, [createMessage('question', { replyTo })]);
      const responder = await fixture.receiver();
      const { headers } = await responder.take('question');
      await requester.close();
      await fixture.quiet();
      await responder.session.send(headers.replyTo!, texts('too late'));
      await responder.session.send(fixture.queue, texts('next'));
      await responder.expectInOrder(['next']);
    },
  },
];

export const connectionCases: ContractCase[] = [
  {
    name: 'the factory names its system and declares the capabilities under test',
    async run({ factory, provider }: ContractFixture): Promise<void> {
      assert.ok(factory instanceof ConnectionFactory, 'The factory must extend ConnectionFactory.');
      assert.match(factory.system, /^\S+$/);
      assert.deepEqual({ ...factory.capabilities }, { ...provider.capabilities });
    },
  },
  {
    name: 'checkConsumer allows a plain queue consumer, and there is no current sender outside a transaction',
    async run({ factory, queue }: ContractFixture): Promise<void> {
      factory.checkConsumer?.({ destination: queue }, {});
      assert.equal(factory.currentSender?.(), undefined);
    },
  },
  {
    name: 'an aborted signal gives up the attempt to connect',
    async run(fixture: ContractFixture): Promise<void> {
      await assert.rejects(fixture.connect({ signal: AbortSignal.abort() }));
    },
  },
  {
    name: 'the signal has no effect on an open connection',
    async run(fixture: ContractFixture): Promise<void> {
      const attempt = new AbortController();
      const connection = await fixture.connect({ signal: attempt.signal });
      attempt.abort();
      const receiver = await fixture.receiver({ connection });
      await receiver.session.send(fixture.queue, texts('a'));
      await receiver.take('a');
    },
  },
  {
    name: 'the sessions of a connection work side by side, and closing one leaves the others',
    async run(fixture: ContractFixture): Promise<void> {
      const connection = await fixture.connect();
      const [sender, closing, receiver] = await Promise.all([
        connection.createSession(),
        connection.createSession(),
        fixture.receiver({ connection }),
      ]);
      assert.equal(sender.transacted, false);
      await closing.close();
      await Promise.all([receiver.take('a'), sender.send(fixture.queue, texts('a'))]);
    },
  },
  {
    name: 'closing a connection leaves the others',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      await (await fixture.connect()).close();
      await receiver.session.send(fixture.queue, texts('a'));
      await receiver.take('a');
    },
  },
  {
    name: 'close may be called again, at once or later, and is no loss',
    async run(fixture: ContractFixture): Promise<void> {
      let losses = 0;
      const connection = await fixture.connect({ onLost: () => losses++ });
      const { session, consumer } = await fixture.receiver({ connection });
      await Promise.all([connection.close(), connection.close()]);
      await Promise.all([connection.close(), session.close(), consumer.close()]);
      await fixture.quiet();
      assert.equal(losses, 0);
    },
  },
  {
    name: 'close ends the sessions, and later use fails with CLOSED',
    async run(fixture: ContractFixture): Promise<void> {
      const { connection, session, consumer } = await fixture.receiver();
      const pending = inBackground(consumer.receive(-1));
      await connection.close();
      assert.equal(await fixture.within(pending, 'the pending receive to end'), undefined);
      await fixture.expectFailure(connection.createSession(), 'CLOSED');
      await fixture.expectFailure(session.send(fixture.queue, texts('a')), 'CLOSED');
    },
  },
  {
    name: 'a closed session fails with CLOSED',
    async run(fixture: ContractFixture): Promise<void> {
      const session = await fixture.session();
      await session.close();
      await session.close();
      await fixture.expectFailure(session.send(fixture.queue, texts('a')), 'CLOSED');
      await fixture.expectFailure(session.createConsumer({ destination: fixture.queue }), 'CLOSED');
    },
  },
  {
    name: 'a session can be closed during a send or the creation of a consumer, and keeps no message',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(['a']);
      const connection = await fixture.connect();
      const [consuming, sending] = [await connection.createSession(), await connection.createSession()];
      const interrupted = Promise.allSettled([
        consuming.createConsumer({ destination: fixture.queue }),
        sending.send({ kind: 'queue', name: `${fixture.queue.name}-other` }, texts('b')),
      ]);
      await Promise.all([consuming.close(), sending.close()]);
      await fixture.within(interrupted, 'the interrupted operations to settle');
      await fixture.expectQueue(['a']);
    },
  },
  ...needing(['temporaryQueues'], temporaryQueueCases),
];
