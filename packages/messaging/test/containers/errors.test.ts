import { ProviderError } from 'heddle/messaging';
import { until } from '../../../../test/support/until';
import { fixture, KINDS } from '../support/fixture';

const fail = (error) => () => {
  throw error;
};

describe.each(KINDS)('the %s container', (kind) => {
  async function afterFailure(thrown, options) {
    const scene = fixture();
    await scene.template.send('in', 'bad', { messageId: 'm1' });
    await scene.template.send('in', 'good');
    const messageListener = ({ body }) => (body === 'bad' ? Promise.reject(thrown) : undefined);
    const container = await scene.start(kind, { id: 'billing', messageListener, ...options });
    await until(() => container.status.processed);
    return scene;
  }

  test.each([new Error('no'), 'text', undefined, null])(
    'logs %p as a warning if there is no handler, and goes on',
    async (error) => {
      const { logger } = await afterFailure(error);
      expect(logger.lines).toEqual([
        { level: 'warn', message: 'Listener "billing" failed on a message', messageId: 'm1', error },
      ]);
    },
  );

  test('gives the error handler the error and the message, and then logs nothing', async () => {
    const [error, errorHandler] = [new Error('no'), jest.fn()];
    const { logger } = await afterFailure(error, { errorHandler });
    expect(errorHandler.mock.calls).toEqual([[error, expect.objectContaining({ body: 'bad' })]]);
    expect(logger.lines).toEqual([]);
  });

  test('logs an ordinary error that the exception listener is not told of', async () => {
    const exceptionListener = jest.fn();
    const { logger } = await afterFailure(new Error('no'), { exceptionListener });
    expect(exceptionListener).not.toHaveBeenCalled();
    expect(logger.of('warn')).toHaveLength(1);
  });

  test('survives handlers that throw or reject', async () => {
    const { logger } = await afterFailure(new ProviderError('SEND_FAILED', 'no'), {
      exceptionListener: fail(new Error('sync')),
      errorHandler: () => Promise.reject(new Error('async')),
    });
    expect(logger.of('error').map(({ error }) => error.message)).toEqual(expect.arrayContaining(['sync', 'async']));
  });

  test('is not held up by a handler that never returns, nor ended by a logger that throws', async () => {
    const broken = fail(new Error('disk full'));
    const stuck = await afterFailure(new Error('no'), { errorHandler: () => new Promise(() => {}) });
    const mute = await afterFailure(new Error('no'), {
      logger: { error: broken, warn: broken, info: broken, debug: broken },
    });
    expect([stuck.broker.depth('in'), mute.broker.depth('in')]).toEqual([0, 0]);
  });
});

test('a message that the errorHandler acknowledges is dead-lettered, since it cannot be tried again', async () => {
  const { start, template, bodies } = fixture();
  const container = await start('default', {
    sessionAcknowledgeMode: 'individual',
    maxAttempts: 3,
    messageListener: (received) => Promise.reject(Object.assign(new Error('no'), { received })),
    errorHandler: ({ received }) => received.acknowledge(),
  });
  await template.send('in', 'a');
  await until(() => container.status.deadLettered);
  expect([container.status.failed, bodies('in'), bodies('in.dlq')]).toEqual([1, [], ['a']]);
});
