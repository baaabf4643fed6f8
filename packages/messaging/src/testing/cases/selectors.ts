import { createMessage } from '../../provider/create-message';
import type { OutgoingMessage } from '../../provider/message';
import { type ContractFixture, numbered, uniqueName } from '../support/fixture';
import { type ContractCase, needing } from '../support/contract-case';

type SelectorTarget = 'queue' | 'topic';

const orders = (): OutgoingMessage[] => [
  createMessage('eu', { type: 'order', properties: { region: 'EU', note: "it's 100%", qty: 10, rush: true } }),
  createMessage('us', { correlationId: 'c:1', properties: { region: 'US', note: 'a:b\\c', qty: 2.5, rush: false } }),
  createMessage('bare', { deliveryMode: 'non-persistent' }),
];

const ON_TEXT = {
  "region = 'EU'": ['eu'],
  "NOT (region = 'EU')": ['us'],
  'region IS NULL': ['bare'],
  "region IN ('US', 'UK')\nOR note LIKE 'it''s ___!%' ESCAPE '!'": ['eu', 'us'],
  "note = 'a:b\\c'": ['us'],
  "JMSType = 'order' OR JMSCorrelationID = 'c:1'": ['eu', 'us'],
  "JMSDeliveryMode = 'NON_PERSISTENT' AND JMSPriority = 4": ['bare'],
};

const ON_NUMBERS = {
  'qty * 2 BETWEEN 4 AND 5': ['us'],
  'rush AND qty > 9': ['eu'],
  "qty = '10'": [],
};

async function expectSelections(
  fixture: ContractFixture,
  kind: SelectorTarget,
  selections: Record<string, string[]>,
): Promise<void> {
  const checks = Object.entries(selections).map(async ([selector, bodies]) => {
    const destination = { kind, name: uniqueName() };
    const receiver = await fixture.receiver({ destination, selector });
    await fixture.send(orders(), destination);
    await receiver.expectExactly(bodies).catch((cause: unknown) => {
      throw new Error(`The selector ${selector} must select ${JSON.stringify(bodies)}.`, { cause });
    });
  });
  await Promise.allSettled(checks);
  await Promise.all(checks);
}

const casesFor = (kind: SelectorTarget): ContractCase[] => [
  {
    name: `on a ${kind}, a selector tests text properties and headers`,
    run: (fixture) => expectSelections(fixture, kind, ON_TEXT),
  },
  {
    name: `on a ${kind}, a selector tests numbers and booleans, and converts nothing`,
    needs: ['typedProperties'],
    run: (fixture) => expectSelections(fixture, kind, ON_NUMBERS),
  },
  {
    name: `on a ${kind}, messages that do not match do not use up the prefetch`,
    async run(fixture: ContractFixture): Promise<void> {
      const receiver = await fixture.receiver({ destination: fixture[kind], selector: "region = 'EU'", prefetch: 1 });
      await fixture.send([...numbered(30), ...orders()], fixture[kind]);
      await receiver.expectInOrder(['eu']);
    },
  },
];

export const selectorCases: ContractCase[] = [
  ...needing(['queueSelectors'], casesFor('queue')),
  {
    name: 'what a selector passes over stays in the queue for other consumers',
    needs: ['queueSelectors'],
    async run(fixture: ContractFixture): Promise<void> {
      await fixture.send(orders());
      await (await fixture.receiver({ selector: "region = 'US'" })).expectInOrder(['us']);
      await fixture.expectQueue(['eu', 'bare']);
    },
  },
  ...needing(['topics', 'topicSelectors'], casesFor('topic')),
];
