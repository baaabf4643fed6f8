import { until } from '../../../../test/support/until';
import { fixture } from '../support/fixture';
import { RecordingDatabase } from '../support/recording-database';

const LIMITS = [
  'maxAttempts',
  'maxMessageSize',
  'prefetch',
  'receiveTimeout',
  'maxMessagesPerTask',
  'idleConsumerLimit',
  'idleTaskExecutionLimit',
  'idleReceivesPerTaskLimit',
  'transactionTimeout',
];

test('a container takes Infinity for every limit, and retries past the usual five attempts', async () => {
  const { start, template } = fixture();
  const container = await start('default', {
    ...Object.fromEntries(LIMITS.map((name) => [name, Infinity])),
    transactionManager: new RecordingDatabase(),
    retryBackOff: { initialInterval: 0, maxInterval: Infinity },
    messageListener({ attempt }) {
      if (attempt < 8) throw new Error('not yet');
    },
  });
  await template.send('in', 'a');
  await until(() => container.status.processed);
  expect(container.status).toMatchObject({ processed: 1, failed: 7, deadLettered: 0 });
  expect([container.receiveTimeout, container.maxMessagesPerTask]).toEqual([-1, -1]);
});

test('a template takes Infinity for every limit, and no wait ends early for it', async () => {
  const { start, templateOn, broker } = fixture();
  const limits = [
    'receiveTimeout',
    'requestTimeout',
    'sessionPoolSize',
    'maxWaitingSends',
    'closeTimeout',
    'timeToLive',
  ];
  const template = templateOn(Object.fromEntries(limits.map((name) => [name, Infinity])));
  jest.useFakeTimers({ doNotFake: ['performance', 'nextTick', 'setImmediate'] });
  const waits = Promise.all([template.request('in', 'a'), template.receive('late')]);
  try {
    await jest.advanceTimersByTimeAsync(3_600_000);
  } finally {
    jest.useRealTimers();
  }
  expect(broker.browse('in')).toMatchObject([{ headers: { expiration: undefined } }]);
  await start('default', { messageListener: () => 'reply' });
  await template.send('late', 'message');
  expect(await waits).toEqual(['reply', 'message']);
});
