import assert from 'node:assert/strict';
import { createMessage } from '../../provider/create-message';
import { texts } from '../support/fixture';
import { type ContractCase, needing } from '../support/contract-case';

export const retryCases: ContractCase[] = needing(
  ['delayedRetry'],
  [
    {
      name: 'a retried message comes again after its delay, the same but for one more failure',
      async run(fixture) {
        const sent = createMessage('a', { properties: { kept: 'yes' } });
        await fixture.send([sent]);
        const receiver = await fixture.receiver();
        let message = await receiver.next();
        for (const [index, delay] of [0, 300].entries()) {
          const began = Date.now();
          await receiver.session.retry!(message, delay);
          message = await receiver.next('a');
          assert.ok(Date.now() - began >= delay - 20, 'The message came again before its delay had passed.');
          assert.deepEqual([message.failures, message.redelivered], [index + 1, true]);
          assert.deepEqual(
            [message.headers.messageId, message.destination.name],
            [sent.headers.messageId, fixture.queue.name],
          );
          assert.deepEqual({ ...message.properties }, { kept: 'yes' });
        }
      },
    },
    {
      name: 'later messages go ahead of a retried one, which stays hidden when its connection ends',
      async run(fixture) {
        await fixture.send(['a', 'b']);
        const receiver = await fixture.receiver({ prefetch: 1 });
        await receiver.session.retry!(await receiver.next('a'), 3_600_000);
        await receiver.take('b');
        await receiver.connection.close();
        await fixture.expectQueue([]);
      },
    },
    {
      name: 'the count of failures outlives the connection, and release adds nothing to it',
      async run(fixture) {
        await fixture.send(['a']);
        const first = await fixture.receiver();
        await first.session.retry!(await first.next(), 50);
        await first.connection.close();
        const second = await fixture.receiver();
        await second.session.release(await second.next('a'));
        assert.equal((await second.next('a')).failures, 1);
      },
    },
    {
      name: 'after a rollback it counts the failure, and needs no commit',
      needs: ['transactions'],
      async run(fixture) {
        await fixture.send(['a']);
        const receiver = await fixture.receiver({ transacted: true });
        const message = await receiver.next();
        await receiver.session.send(fixture.queue, texts('discarded'));
        await receiver.session.rollback();
        await receiver.session.retry!(message, 0);
        await receiver.session.close();
        assert.equal((await fixture.expectQueue(['a']))[0]!.failures, 1);
      },
    },
    {
      name: "a topic's message comes again to its own subscription only",
      needs: ['topics'],
      async run(fixture) {
        const failing = await fixture.receiver({ destination: fixture.topic });
        const other = await fixture.receiver({ destination: fixture.topic });
        await fixture.send(['a'], fixture.topic);
        await failing.session.retry!(await failing.next(), 10);
        const again = await failing.take('a');
        assert.deepEqual([again.failures, again.destination.kind], [1, 'topic']);
        assert.equal((await other.expectExactly(['a']))[0]!.failures ?? 0, 0);
      },
    },
  ],
);
