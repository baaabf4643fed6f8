import assert from 'node:assert/strict';
import { DefaultMessageListenerContainer } from '../../containers/default-container';
import type { ListenerContainerOptions } from '../../containers/options';
import { SimpleMessageListenerContainer } from '../../containers/simple-container';
import type { Capabilities } from '../../provider/capabilities';
import { MessageTemplate } from '../../sending/message-template';
import { type ContractFixture, uniqueName } from '../support/fixture';
import type { ContractCase } from '../support/contract-case';

type Capability = keyof Capabilities;
type TemplateCall = (template: MessageTemplate, fixture: ContractFixture) => Promise<unknown>;

const TOPIC = { pubSubDomain: true };

const CONTAINER_USES: [Capability, Partial<ListenerContainerOptions>][] = [
  ['topics', TOPIC],
  ['durableSubscriptions', { ...TOPIC, subscriptionDurable: true, subscriptionName: 'contract', clientId: 'contract' }],
  ['sharedSubscriptions', { ...TOPIC, subscriptionShared: true, subscriptionName: 'contract' }],
  ['queueSelectors', { messageSelector: 'a = 1' }],
  ['topicSelectors', { ...TOPIC, messageSelector: 'a = 1' }],
  ['noLocal', { ...TOPIC, pubSubNoLocal: true }],
  ['transactions', { sessionTransacted: true }],
];

const TEMPLATE_USES: [Capability, TemplateCall][] = [
  ['topics', (template, { topic }) => template.publish(topic, 'a')],
  ['queueSelectors', (template, { queue }) => template.receive(queue, { selector: 'a = 1' })],
  ['priority', (template, { queue }) => template.send(queue, 'a', { priority: 9 })],
  ['timeToLive', (template, { queue }) => template.send(queue, 'a', { timeToLive: 60_000 })],
  ['temporaryQueues', (template, { queue }) => template.request(queue, 'a', { timeout: 100 })],
];

function refusalOf(capability: Capability): object {
  return { code: 'UNSUPPORTED_FEATURE', message: new RegExp(`"${capability}"`) };
}

const containerCases = CONTAINER_USES.map(([capability, use]): ContractCase => ({
  name: `without ${capability}, both containers refuse its use by name`,
  lacks: capability,
  async run({ factory }) {
    const options = { connectionFactory: factory, destinationName: uniqueName(), messageListener() {}, ...use };
    const refusal = refusalOf(use.pubSubDomain && !factory.capabilities.topics ? 'topics' : capability);
    assert.throws(() => new DefaultMessageListenerContainer(options), refusal);
    assert.throws(() => new SimpleMessageListenerContainer(options), refusal);
  },
}));

const templateCases = TEMPLATE_USES.map(([capability, use]): ContractCase => ({
  name: `without ${capability}, a template refuses its use by name, and sends nothing`,
  lacks: capability,
  async run(fixture: ContractFixture): Promise<void> {
    const template = new MessageTemplate({ connectionFactory: fixture.factory });
    await assert.rejects(use(template, fixture), refusalOf(capability)).finally(() => template.close());
    await fixture.expectQueue([]);
  },
}));

export const refusalCases: ContractCase[] = [
  ...containerCases,
  ...templateCases,
  {
    name: 'without delayedRetry, sessions have no retry',
    lacks: 'delayedRetry',
    async run(fixture: ContractFixture): Promise<void> {
      assert.ok(!(await fixture.session()).retry, 'Sessions have retry, but delayedRetry is not declared.');
    },
  },
  {
    name: 'without databaseTransactions, sessions have no enlist',
    lacks: 'databaseTransactions',
    async run(fixture: ContractFixture): Promise<void> {
      const session = await fixture.session({ transacted: fixture.factory.capabilities.transactions });
      assert.ok(!session.enlist, 'Sessions have enlist, but databaseTransactions is not declared.');
    },
  },
  {
    name: 'without deliveryCounts, a message claims no count',
    lacks: 'deliveryCounts',
    async run(fixture: ContractFixture): Promise<void> {
      assert.equal((await fixture.roundTrip('a')).deliveryCount, undefined);
    },
  },
];
