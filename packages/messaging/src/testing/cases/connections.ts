import assert from 'node:assert/strict';
import { ConnectionFactory } from '../../context/extension';
import { createMessage } from '../../provider/create-message';
import { type Bench, inBackground, texts } from '../bench';
import { type Case, needing } from '../contract-case';

const temporaryQueueCases: Case[] = [
  {
    name: 'a temporary queue is new each time, and takes a reply from another connection',
    async run(bench: Bench): Promise<void> {
      const connection = await bench.connect();
      const replyTo = await connection.createTemporaryQueue();
      assert.deepEqual([replyTo.kind, replyTo.temporary], ['queue', true]);
      assert.notEqual((await connection.createTemporaryQueue()).name, replyTo.name);
      const replies = await bench.receiver({ connection, destination: replyTo });

      await replies.session.send(bench.queue, [createMessage('question', { replyTo })]);
      const responder = await bench.receiver();
      const address = (await responder.take('question')).headers.replyTo;
      assert.deepEqual([address?.kind, address?.temporary], ['queue', true]);
      await responder.session.send(address!, texts('answer'));
      await replies.expectInOrder(['answer']);
    },
  },
  {
    name: 'a temporary queue outlives its consumers',
    async run(bench: Bench): Promise<void> {
      const connection = await bench.connect();
      const destination = await connection.createTemporaryQueue();
      const first = await bench.receiver({ connection, destination });
      await first.expectNothing();
      await first.session.close();
      await (await connection.createSession()).send(destination, texts('kept'));
      await (await bench.receiver({ connection, destination })).expectInOrder(['kept']);
    },
  },
  {
    name: 'no other connection can consume a temporary queue',
    async run(bench: Bench): Promise<void> {
      const owner = await bench.connect();
      const destination = await owner.createTemporaryQueue();
      await (await owner.createSession()).send(destination, texts('private'));
      const stolen = await bench
        .receiver({ destination })
        .then(({ consumer }) => consumer.receive(bench.quietPeriod))
        .catch(() => undefined);
      assert.equal(stolen, undefined);
      await (await bench.receiver({ connection: owner, destination })).expectInOrder(['private']);
    },
  },
  {
    name: 'a message for a temporary queue that has ended is dropped, and the session goes on',
    async run(bench: Bench): Promise<void> {
      const requester = await bench.connect();
      const replyTo = await requester.createTemporaryQueue();
      await (await requester.createSession()).send(bench.queue, [createMessage('question', { replyTo })]);
      const responder = await bench.receiver();
      const { headers } = await responder.take('question');
      await requester.close();
      await bench.quiet();
      await responder.session.send(headers.replyTo!, texts('too late'));
      await responder.session.send(bench.queue, texts('next'));
      await responder.expectInOrder(['next']);
    },
  },
];

export const connectionCases: Case[] = [
  {
    name: 'the factory names its system and declares the capabilities under test',
    async run({ factory, provider }: Bench): Promise<void> {
      assert.ok(factory instanceof ConnectionFactory, 'The factory must extend ConnectionFactory.');
      assert.match(factory.system, /^\S+$/);
      assert.deepEqual({ ...factory.capabilities }, { ...provider.capabilities });
    },
  },
  {
    name: 'checkConsumer allows a plain queue consumer, and there is no current sender outside a transaction',
    async run({ factory, queue }: Bench): Promise<void> {
      factory.checkConsumer?.({ destination: queue }, {});
      assert.equal(factory.currentSender?.(), undefined);
    },
  },
  {
    name: 'an aborted signal gives up the attempt to connect',
    async run(bench: Bench): Promise<void> {
      await assert.rejects(bench.connect({ signal: AbortSignal.abort() }));
    },
  },
  {
    name: 'the signal has no effect on an open connection',
    async run(bench: Bench): Promise<void> {
      const attempt = new AbortController();
      const connection = await bench.connect({ signal: attempt.signal });
      attempt.abort();
      const receiver = await bench.receiver({ connection });
      await receiver.session.send(bench.queue, texts('a'));
      await receiver.take('a');
    },
  },
  {
    name: 'the sessions of a connection work side by side, and closing one leaves the others',
    async run(bench: Bench): Promise<void> {
      const connection = await bench.connect();
      const [sender, closing, receiver] = await Promise.all([
        connection.createSession(),
        connection.createSession(),
        bench.receiver({ connection }),
      ]);
      assert.equal(sender.transacted, false);
      await closing.close();
      await Promise.all([receiver.take('a'), sender.send(bench.queue, texts('a'))]);
    },
  },
  {
    name: 'closing a connection leaves the others',
    async run(bench: Bench): Promise<void> {
      const receiver = await bench.receiver();
      await (await bench.connect()).close();
      await receiver.session.send(bench.queue, texts('a'));
      await receiver.take('a');
    },
  },
  {
    name: 'close may be called again, at once or later, and is no loss',
    async run(bench: Bench): Promise<void> {
      let losses = 0;
      const connection = await bench.connect({ onLost: () => losses++ });
      const { session, consumer } = await bench.receiver({ connection });
      await Promise.all([connection.close(), connection.close()]);
      await Promise.all([connection.close(), session.close(), consumer.close()]);
      await bench.quiet();
      assert.equal(losses, 0);
    },
  },
  {
    name: 'close ends the sessions, and later use fails with CLOSED',
    async run(bench: Bench): Promise<void> {
      const { connection, session, consumer } = await bench.receiver();
      const pending = inBackground(consumer.receive(-1));
      await connection.close();
      assert.equal(await bench.within(pending, 'the pending receive to end'), undefined);
      await bench.expectFailure(connection.createSession(), 'CLOSED');
      await bench.expectFailure(session.send(bench.queue, texts('a')), 'CLOSED');
    },
  },
  {
    name: 'a closed session fails with CLOSED',
    async run(bench: Bench): Promise<void> {
      const session = await bench.session();
      await session.close();
      await session.close();
      await bench.expectFailure(session.send(bench.queue, texts('a')), 'CLOSED');
      await bench.expectFailure(session.createConsumer({ destination: bench.queue }), 'CLOSED');
    },
  },
  {
    name: 'a session can be closed during a send or the creation of a consumer, and keeps no message',
    async run(bench: Bench): Promise<void> {
      await bench.send(['a']);
      const connection = await bench.connect();
      const [consuming, sending] = [await connection.createSession(), await connection.createSession()];
      const interrupted = Promise.allSettled([
        consuming.createConsumer({ destination: bench.queue }),
        sending.send({ kind: 'queue', name: `${bench.queue.name}-other` }, texts('b')),
      ]);
      await Promise.all([consuming.close(), sending.close()]);
      await bench.within(interrupted, 'the interrupted operations to settle');
      await bench.expectQueue(['a']);
    },
  },
  ...needing(['temporaryQueues'], temporaryQueueCases),
];
