import { HeddleError, Phase } from 'heddle/core';
import { DefaultMessageListenerContainer, queue, topic } from 'heddle/messaging';
import { fixture, KINDS } from '../support/fixture';

const messageListener = () => {};
const manager = { run() {} };
const durable = { subscriptionDurable: true, subscriptionName: 's' };
const manual = { sessionAcknowledgeMode: 'client', acknowledgeAfterListener: false };

function refusal(kind, options, settings?) {
  const { build, factory } = fixture(settings);
  try {
    build(kind, { messageListener, ...options });
  } catch (error) {
    expect(factory.calls).toEqual([]);
    return error;
  }
  throw new Error('The options were accepted.');
}

describe.each(KINDS)('the %s container', (kind) => {
  test.each([
    [{ destinaton: 'in' }, 'there is no option "destinaton"'],
    [{ connectionFactory: undefined }, 'connectionFactory is required'],
    [{ connectionFactory: 'amqp://user:secret@host' }, 'connectionFactory must be a ConnectionFactory, not a URL'],
    [{ messageListener: undefined }, 'messageListener is required'],
    [{ messageListener: function* () {} }, 'and no generator'],
    [{ messageListener: { async *onMessage() {} } }, 'and no generator'],
    [{ messageListener: {} }, 'messageListener must be a function or an object with onMessage'],
    [{ destination: undefined }, 'destination or destinationName is required'],
    [{ destination: '' }, 'destination must be'],
    [{ destination: 'a', destinationName: 'b' }, 'give destination or destinationName, not both'],
    [{ destination: queue('a'), pubSubDomain: true }, 'pubSubDomain is true, but destination is a queue'],
    [{ ...durable, pubSubDomain: false }, 'subscriptionDurable needs a topic'],
    [{ pubSubNoLocal: true }, 'pubSubNoLocal needs a topic'],
    [{ pubSubNoLocal: true, subscriptionShared: true, subscriptionName: 's' }, 'pubSubNoLocal cannot be used with'],
    [{ pubSubDomain: true, subscriptionName: 's' }, 'subscriptionName needs subscriptionDurable'],
    [{ subscriptionDurable: true }, 'subscriptionName is required'],
    [{ durableSubscriptionName: 's', subscriptionDurable: false }, 'durableSubscriptionName contradicts'],
    [{ ...durable, concurrency: '1-2' }, 'concurrency asks for 2 consumers, but a durable subscription allows one'],
    [{ durableSubscriptionName: 's', concurrentConsumers: 2 }, 'concurrentConsumers asks for 2'],
    [{ concurrency: '2', concurrentConsumers: 2 }, 'give concurrency or concurrentConsumers'],
    ...['', '-1', '1-', '1-2-3', '2-0', '1.5', '1e3', '99999'].map((concurrency) => [
      { concurrency },
      'concurrency must',
    ]),
    [{ sessionAcknowledgeMode: 'CLIENT' }, 'sessionAcknowledgeMode must be one of auto,'],
    [{ sessionAcknowledgeMode: 'client', sessionTransacted: true }, 'has no meaning with sessionTransacted'],
    [{ sessionTransacted: 'true' }, 'sessionTransacted must be true or false, not a string'],
    [{ acknowledgeAfterListener: false }, 'acknowledgeAfterListener: false needs sessionAcknowledgeMode'],
    [{ acknowledgeAfterListener: false, sessionTransacted: true }, 'cannot be used with sessionTransacted'],
    [{ maxAttempts: 3 }, 'maxAttempts needs sessionAcknowledgeMode'],
    [{ sessionTransacted: true, maxAttempts: 0 }, 'maxAttempts must be'],
    [{ sessionAcknowledgeMode: 'dups-ok', retryBackOff: {} }, 'retryBackOff needs'],
    [{ backOff: { jitter: 2 } }, 'backOff.jitter must be a number from 0 to 1'],
    [{ backOff: { initial: 2 } }, 'there is no option "backOff.initial"'],
    [{ backOff: {}, recoveryInterval: 1 }, 'give recoveryInterval or backOff'],
    [{ recoveryInterval: NaN }, 'recoveryInterval must be'],
    [{ deadLetterQueue: 'in' }, 'deadLetterQueue must not be the queue that is consumed'],
    [{ deadLetterQueue: topic('t') }, 'deadLetterQueue must be a queue'],
    [{ replyQosSettings: { priority: 10 } }, 'replyQosSettings.priority must be'],
    [{ schema: {} }, 'schema must be a Standard Schema'],
  ])('refuses %j before connecting', (options, expected) => {
    const error = refusal(kind, options);
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(expected) });
    expect(error.message).not.toContain('secret');
  });

  test('names every bad option at once, and the container', () => {
    expect(refusal(kind, { id: 'billing', prefetch: 0, autoStartup: 1 }).message).toBe(
      'Listener "billing": prefetch must be a whole number from 1 to 65535, not 0; autoStartup must be true or false, not a number.',
    );
  });

  test('refuses a malformed selector', () => {
    expect(refusal(kind, { messageSelector: 'a == 1' }).code).toBe('INVALID_SELECTOR');
  });

  test.each([
    ['topics', { pubSubDomain: true }, 'pubSubDomain'],
    ['durableSubscriptions', durable, 'subscriptionDurable'],
    ['sharedSubscriptions', { subscriptionShared: true, subscriptionName: 's' }, 'subscriptionShared'],
    ['queueSelectors', { messageSelector: 'a = 1' }, 'messageSelector'],
    ['topicSelectors', { messageSelector: 'a = 1', pubSubDomain: true }, 'messageSelector'],
    ['noLocal', { pubSubNoLocal: true, pubSubDomain: true }, 'pubSubNoLocal'],
    ['transactions', { sessionTransacted: true }, 'sessionTransacted'],
    ['priority', { replyQosSettings: { priority: 9 } }, 'replyQosSettings.priority'],
    ['timeToLive', { replyQosSettings: { timeToLive: 9 } }, 'replyQosSettings.timeToLive'],
  ])('refuses by name what needs the missing capability %s', (capability, options, name) => {
    expect(refusal(kind, options, { capabilities: { [capability]: false } })).toMatchObject({
      code: 'UNSUPPORTED_FEATURE',
      message: expect.stringContaining(`${name} needs the capability "${capability}"`),
    });
  });

  test("passes on the provider's own refusal", () => {
    const { build, factory } = fixture();
    factory.checkConsumer = (_consumer, { clientId }) => {
      if (!clientId) throw new HeddleError('UNSUPPORTED_FEATURE', 'needs a clientId');
    };
    expect(() => build(kind, { messageListener })).toThrow('needs a clientId');
    expect(build(kind, { messageListener, clientId: 'a' }).isActive()).toBe(false);
  });

  test('refuses a dead-letter queue whose name the provider cannot take', () => {
    const { build, factory } = fixture();
    factory.checkConsumer = ({ destination }) => {
      if (destination.name.includes('*')) throw new HeddleError('INVALID_DESTINATION', 'It has a wildcard.');
    };
    expect(() => build(kind, { messageListener, deadLetterQueue: 'x*' })).toThrow(
      'deadLetterQueue cannot be used: It has a wildcard.',
    );
  });

  test('starts automatically in the last phase unless told otherwise', () => {
    const { build } = fixture();
    expect(build(kind, { messageListener })).toMatchObject({ autoStartup: true, phase: Phase.LISTENERS });
    expect(build(kind, { messageListener, autoStartup: false, phase: -3 })).toMatchObject({
      autoStartup: false,
      phase: -3,
    });
  });
});

test.each([
  ['simple', { receiveTimeout: 5 }, 'receiveTimeout is an option of the default container only'],
  ['simple', { transactionManager: manager }, 'transactionManager is an option of the default container only'],
  ['simple', { recoverOnException: false, recoveryInterval: 1 }, 'no use with recoverOnException: false'],
  ['default', { connectLazily: true }, 'connectLazily is an option of the simple container only'],
  ['default', { concurrency: '0-5' }, 'concurrency must be'],
  ['default', { concurrentConsumers: 3, maxConcurrentConsumers: 2 }, 'maxConcurrentConsumers (2) is below'],
  ['default', { ...durable, maxConcurrentConsumers: 2 }, 'maxConcurrentConsumers asks for 2'],
  ['default', { clientId: 'a', cacheLevel: 'none', concurrency: 2 }, 'clientId can name only one'],
  ['default', { ...manual, cacheLevel: 'session' }, `needs cacheLevel 'consumer'`],
  ['default', { receiveTimeout: -2 }, 'receiveTimeout must be'],
  ['default', { maxMessagesPerTask: 0 }, 'maxMessagesPerTask must be'],
  ['default', { transactionTimeout: 2000 }, 'transactionTimeout needs a transactionManager'],
  ['default', { transactionManager: manager, transactionTimeout: 1000 }, 'receiveTimeout (1000) must be below'],
  ['default', { transactionManager: manager, transactionTimeout: 9, receiveTimeout: -1 }, 'receiveTimeout (no limit)'],
  ['default', { transactionManager: manager, sessionAcknowledgeMode: 'auto' }, 'transactionManager needs'],
  ['default', { transactionManager: manager, ...manual }, 'cannot be used with transactionManager'],
])('the %s container refuses %j', (kind, options, expected) => {
  expect(refusal(kind, options)).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(expected) });
});

test('a container without options says so', () => {
  expect(() => new DefaultMessageListenerContainer()).toThrow('an options object is required');
});

test.each([
  [{ pubSubDomain: true, cacheLevel: 'session' }, 'misses what is published between receives'],
  [{ pubSubDomain: true, concurrency: '1-3' }, 'each consumer gets every message'],
])('%j is allowed with a warning', async (options, warning) => {
  const { start, logger } = fixture();
  await start('default', { messageListener, ...options });
  expect(logger.of('warn')).toEqual([{ level: 'warn', message: expect.stringContaining(warning) }]);
});

test.each([
  [{}, undefined],
  [{ prefetch: 7, concurrency: 4 }, 7],
  [{ concurrency: 4 }, 1],
  [{ cacheLevel: 'session' }, 1],
  [{ concurrency: 4, ...manual }, undefined],
])('with %j the provider is asked for a prefetch of %s', async (options, prefetch) => {
  const { start, factory } = fixture();
  await start('default', { messageListener, ...options });
  expect(factory.consumerOptions[0].prefetch).toBe(prefetch);
});
