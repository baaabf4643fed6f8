import assert from 'node:assert/strict';
import { createMessage } from '../../provider/create-message';
import { queue } from '../../provider/destination';
import { type ContractFixture, numbered, texts, uniqueName } from '../support/fixture';
import type { ContractCase } from '../support/contract-case';

export const sendingCases: ContractCase[] = [
  {
    name: 'a queue is created on first use, and has a batch, in order, once its send has resolved',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(numbered(250));
      await (await fixture.receiver()).expectInOrder(numbered(250));
    },
  },
  {
    name: 'sends may overlap, and keep the order of their calls',
    async run(fixture: ContractFixture): Promise<void> {
      const session = await fixture.session();
      await Promise.all(numbered(50).map((body) => session.send(fixture.queue, texts(body))));
      await (await fixture.receiver()).expectInOrder(numbered(50));
    },
  },
  {
    name: 'an empty batch sends nothing',
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send([]);
      await fixture.expectQueue([]);
    },
  },
  {
    name: 'each queue gets only its own messages',
    async run(fixture: ContractFixture): Promise<void> {
      const other = queue(uniqueName());
      const session = await fixture.session();
      await Promise.all([session.send(fixture.queue, texts('a')), session.send(other, texts('b'))]);
      await Promise.all([fixture.expectQueue(['a']), fixture.expectQueue(['b'], other)]);
    },
  },
  {
    name: 'a repeated send is delivered again, under the same id',
    async run(fixture: ContractFixture): Promise<void> {
      const message = createMessage('a');
      await fixture.send([message, message]);
      for (const { headers } of await fixture.expectQueue(['a', 'a'])) {
        assert.equal(headers.messageId, message.headers.messageId);
      }
    },
  },
  {
    name: 'a session can send while its receive is pending',
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver();
      await Promise.all([receiver.take('a'), receiver.session.send(fixture.queue, texts('a'))]);
    },
  },
];
