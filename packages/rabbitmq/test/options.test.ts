import { inspect } from 'node:util';
import { queue, topic } from 'heddle/messaging';
import { RabbitMqConnectionFactory } from 'heddle/rabbitmq';
import { freePort, startProxy } from '../../../test/brokers';
import { until } from '../../../test/support/until';

const url = 'amqp://ada:s3cret@127.0.0.1';
const refusal = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });

describe('options', () => {
  test.each<[any, string]>([
    [undefined, 'needs a URL or an options object'],
    [{}, 'needs a url or hosts'],
    [{ url, queuetype: 'classic' }, 'no option "queuetype"'],
    [{ url, queueType: 'stream' }, 'queueType must be'],
    [{ url, queueType: 'clasic' }, "did you mean 'classic'?"],
    [{ url, sendTimeout: -1 }, 'sendTimeout must be'],
    [{ url, declare: 'no' }, 'declare must be'],
    [{ url, vhost: '' }, 'vhost must be'],
    [{ url, prefetch: 0 }, 'prefetch must be'],
    [{ url, hosts: [] }, 'hosts must be'],
    [{ url, queueArguments: { 'x-max-length': [1] } }, 'queueArguments must be'],
    [{ url, queueArguments: { 'x-queue-type': 'classic' } }, 'use queueType'],
    [{ url, queueArguments: { 'x-max-length': 1 }, declare: false }, 'no effect with declare: false'],
    [{ url, tls: { CA: 'pem' } }, 'no option "tls.CA"'],
    [{ url, tls: { rejectUnauthorized: 'false' } }, 'tls.rejectUnauthorized must be'],
    [{ url: 'amqps://127.0.0.1', tls: false }, 'asks for TLS'],
    [`${url}?heartbeat=soon`, 'heartbeat must be'],
    [`${url}?frameMax=4096`, 'may set only'],
  ])('%j is refused', (options, text) => {
    expect(() => new RabbitMqConnectionFactory(options)).toThrow(refusal('INVALID_OPTION', text));
  });

  test.each(['stomp://ada:s3cret@host', 'amqp://ada:s3cret/x@host', 'amqp://ada:s3cret%@host', 'amqp://ada:s3cret'])(
    'the URL %s is refused without being quoted',
    (bad) => {
      const build = () => new RabbitMqConnectionFactory(bad);
      expect(build).toThrow(expect.objectContaining({ code: 'INVALID_BROKER_URL' }));
      expect(build).not.toThrow(/s3cret/);
    },
  );

  test('a factory shows no password when it is logged', () => {
    const factory = new RabbitMqConnectionFactory(url);
    expect(inspect(factory, { depth: null, showHidden: true }) + JSON.stringify(factory)).not.toContain('s3cret');
  });

  test('capabilities follow the queue type and declare', () => {
    const of = (options: object) => new RabbitMqConnectionFactory({ url, ...options }).capabilities;
    expect(of({})).toMatchObject({ priority: false, deliveryCounts: true, temporaryQueues: true });
    expect(of({ queueType: 'classic' })).toMatchObject({ priority: true, deliveryCounts: false });
    expect(of({ declare: false })).toMatchObject({ temporaryQueues: false });
  });
});

describe('a consumer that can never work is refused before connecting', () => {
  const long = { name: 'n'.repeat(250), durable: true, shared: true };
  test.each([
    ['a selector on a queue', { destination: queue('q'), selector: 'a = 1' }, 'UNSUPPORTED_FEATURE', 'no selectors'],
    ['a name of 256 bytes', { destination: queue('é'.repeat(128)) }, 'INVALID_DESTINATION', '255 bytes'],
    ['a name with a line break', { destination: queue('a\nb') }, 'INVALID_DESTINATION', 'line break'],
    ['a long subscription name', { destination: topic('t'), subscription: long }, 'INVALID_DESTINATION', 'Shorten'],
    ['a prefetch above 16 bits', { destination: queue('q'), prefetch: 65_536 }, 'INVALID_OPTION', 'prefetch'],
  ])('%s', (_, options, code, text) => {
    expect(() => new RabbitMqConnectionFactory(url).checkConsumer(options, {})).toThrow(refusal(code, text));
  });

  test('a subscription that needs a new queue, with declare: false', () => {
    const factory = new RabbitMqConnectionFactory({ url, declare: false });
    expect(() => factory.checkConsumer({ destination: topic('t') }, {})).toThrow(
      refusal('UNSUPPORTED_FEATURE', 'declare: false'),
    );
  });
});

describe('connecting', () => {
  test('when no host answers, the error gives the reason for each', async () => {
    const silent = await startProxy(await freePort());
    silent.silence();
    const closed = await freePort();
    const hosts = [`127.0.0.1:${closed}`, `127.0.0.1:${silent.port}`];
    const factory = new RabbitMqConnectionFactory({ url, hosts, connectTimeout: 500 });
    const error = await factory.createConnection().catch((thrown) => thrown);
    await until(() => silent.accepted === 1);
    await silent.close();

    expect(error.code).toBe('CONNECTION_FAILED');
    expect(error.message).toMatch(new RegExp(`${closed} \\(.*ECONNREFUSED.*${silent.port} \\(no login within 500 ms`));
    expect(inspect(error, { depth: null })).not.toContain('s3cret');
  });
});
