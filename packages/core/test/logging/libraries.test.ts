import { Writable } from 'node:stream';
import { createLogger, LOGGER, type Logger } from 'heddle/core';
import pino from 'pino';
import winston from 'winston';
import { boot, failureOf, recordingLogger } from '../support/contexts';

function output() {
  const lines: string[] = [];
  const stream = new Writable({
    write(chunk, _, done) {
      lines.push(String(chunk).trimEnd());
      done();
    },
  });
  return { lines, stream };
}

const transport = (stream: Writable, level?: string) => new winston.transports.Stream({ stream, level });

/** The logger that a bean named "orders" is given. */
async function injected(logger?: Logger, env = {}) {
  const beans = [{ name: 'orders', inject: [LOGGER], factory: (given: Logger) => given }];
  return (await boot({ logger, beans, env })).getBean<Logger>('orders');
}

function failure() {
  const cause = Object.assign(new TypeError('no route to postgres://shop:hunter2@db/orders'), { code: 'ENOTFOUND' });
  const config = { headers: { 'x-key': 'hunter2' } };
  return Object.assign(new Error('card declined', { cause }), { config, toJSON: () => config });
}

describe.each<[string, (stream: Writable) => Logger]>([
  ['createLogger', (stream) => createLogger({ format: 'json', transports: [transport(stream)] })],
  ['winston', (stream) => winston.createLogger({ transports: [transport(stream)] })],
  ['a child of winston', (stream) => winston.createLogger({ transports: [transport(stream)] }).child({ app: 1 })],
  ['pino', (stream) => pino({ messageKey: 'message' }, stream)],
  ['a child of pino', (stream) => pino({ messageKey: 'message' }, stream).child({ app: 1 })],
])('%s', (_, make) => {
  async function logged(message: string, fields: Record<string, unknown>) {
    const { lines, stream } = output();
    const logger = await injected(make(stream));
    logger.debug('below the level');
    logger.error(message, fields);
    expect(lines).toHaveLength(1);
    expect(lines[0]).not.toContain('hunter2');
    return JSON.parse(lines[0]!);
  }

  it('shows the message, stack, cause and fields', async () => {
    expect(await logged('Not charged', { order: 7, error: failure() })).toMatchObject({
      message: 'Not charged',
      bean: 'orders',
      order: 7,
      error: {
        name: 'Error',
        message: 'card declined',
        stack: expect.stringContaining('libraries.test.ts'),
        cause: { name: 'TypeError', code: 'ENOTFOUND', message: 'no route to postgres://shop:***@db/orders' },
      },
    });
  });

  it('shows errors that are aggregated, nested, circular or only look like errors', async () => {
    const circular = new Error('again');
    circular.cause = circular;
    const error = new AggregateError([circular, failure()], '', { cause: { message: 'refused', dsn: 'hunter2' } });
    expect(await logged('Failed', { error, results: [{ reason: failure() }] })).toMatchObject({
      error: { errors: [{ cause: '[Circular]' }, { message: 'card declined' }], cause: { message: 'refused' } },
      results: [{ reason: { message: 'card declined' } }],
    });
  });

  it('keeps fields that are named as its own, also after a message with "%d"', async () => {
    const line = await logged('GET /a%d0', { level: 'gold', order: 7 });
    expect(line).toMatchObject({ message: 'GET /a%d0', _level: 'gold', order: 7 });
    expect(['error', 50]).toContain(line.level);
  });

  it('masks credentials and shows errors in an instance of a class', async () => {
    class Settings {
      host = 'db';
      password = 'hunter2';
      lastFailure = failure();
    }
    expect(await logged('Connecting', { settings: new Settings() })).toMatchObject({
      settings: { host: 'db', password: '***', lastFailure: { message: 'card declined' } },
    });
  });

  it('masks credentials that are no text, are nested, or were printed by util.inspect', async () => {
    const fields = { password: 1234, secret: Buffer.from('x'), credentials: { key: 'hunter2' }, DB_PASS: 'hunter2' };
    expect(await logged("Refused { password: 'hunter2' }", { ...fields, why: "Bad token: '<'" })).toMatchObject({
      message: "Refused { password: '***' }",
      password: '***',
      secret: '***',
      why: "Bad token: '<'",
    });
  });

  it('shows an error that is given in place of the fields', async () => {
    expect(await logged('Not charged', failure() as never)).toMatchObject({ error: { message: 'card declined' } });
  });

  it('masks credentials in the message and the fields', async () => {
    const fields = { url: new URL('amqp://app:hunter2@mq'), db: { password: 'hunter2', host: 'db' }, tokens: 3 };
    expect(await logged('Lost redis://:hunter2@cache', fields)).toMatchObject({
      message: 'Lost redis://:***@cache',
      url: 'amqp://app:***@mq',
      db: { password: '***', host: 'db' },
      tokens: 3,
    });
  });
});

it('gives a plain logger the Error itself', async () => {
  const { logger, lines } = recordingLogger();
  const error = failure();
  (await injected(logger)).error('Not charged', { error });
  expect(lines[0]!.fields.error).toBe(error);
});

it("still gives a winston format of the user's own an Error", async () => {
  const { lines, stream } = output();
  const format = winston.format.printf(({ error }) => `${error instanceof Error} ${String(error)}`);
  (await injected(winston.createLogger({ format, transports: [transport(stream)] }))).error('x', { error: failure() });
  expect(lines).toEqual(['true Error: card declined']);
});

describe('createLogger', () => {
  afterEach(() => jest.restoreAllMocks());

  function written(options: object, write: (logger: Logger) => void, level?: string) {
    const { lines, stream } = output();
    write(createLogger({ ...options, transports: [transport(stream, level)] }));
    return lines.map((line) => line.replace(/^\d{4}-\S+Z /, ''));
  }

  it.each([
    ['postgres://app:p@ss/w#rd@db/shop', 'postgres://app:***@db/shop'],
    ['https://hunter2@git.test/a', 'https://***@git.test/a'],
    ['GET /a?page=2&access_token=hunter2&b=1', 'GET /a?page=2&access_token=***&b=1'],
    ["host=db password='hunter 2' port=1", 'host=db password=*** port=1'],
    ['sent {"apiKey":"hunter2","n":1}', 'sent {"apiKey":"***","n":1}'],
    ['Authorization: Bearer eyJhbGci.x-y', 'Authorization: Bearer ***'],
    ['Bearer authentication failed', 'Bearer authentication failed'],
    ['http://shop:8080/users/a@b.test', 'http://shop:8080/users/a@b.test'],
    ['at file:///app/node_modules/@scope/a.js:1:2', 'at file:///app/node_modules/@scope/a.js:1:2'],
  ])('writes %s as %s', (message, expected) => {
    expect(written({}, (logger) => logger.warn(message))).toEqual([`warn ${expected}`]);
  });

  it('takes its defaults from the environment, and lets an option win', () => {
    jest.replaceProperty(process, 'env', { HEDDLE_LOG_LEVEL: 'DEBUG', HEDDLE_LOG_FORMAT: 'json' });
    const write = (logger: Logger) => logger.debug('detail', { id: 7n });
    expect(written({}, write).map((line) => JSON.parse(line))).toEqual([
      { timestamp: expect.any(String), level: 'debug', message: 'detail', id: '7' },
    ]);
    expect(written({ format: 'text' }, write)).toEqual(['debug detail id=7']);
    expect(written({ level: 'info' }, write)).toEqual([]);
  });

  it("is made from a context's env option by default", async () => {
    const stderr = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
    (await injected(undefined, { HEDDLE_LOG_LEVEL: 'info', HEDDLE_LOG_FORMAT: 'json' })).info('news');
    expect(JSON.parse(String(stderr.mock.calls.at(-1)![0]))).toMatchObject({ message: 'news', bean: 'orders' });
  });

  it('warns once of a variable that it cannot use, and still logs', () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    jest.replaceProperty(process, 'env', { HEDDLE_LOG_LEVEL: 'warm' });
    createLogger();
    expect(written({}, (logger) => logger.warn('slow'))).toEqual(['warn slow']);
    expect(warning.mock.calls).toEqual([[expect.stringMatching(/^HEDDLE_LOG_LEVEL .*mean 'warn'/), expect.anything()]]);
  });

  it("follows a transport's own level", () => {
    expect(written({}, (logger) => logger.debug('detail'), 'debug')).toEqual(['debug detail']);
  });

  it("turns a transport's error into a process warning", () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const failing = transport(output().stream);
    createLogger({ transports: [failing] });
    failing.emit('error', new Error('disk full'));
    expect(warning).toHaveBeenCalledWith(expect.stringContaining('disk full'), { code: 'LOGGER_FAILED' });
  });

  it.each([
    [{ levl: 'info' }, 'did you mean "level"'],
    [{ format: 'xml' }, "format must be 'text' or 'json'"],
    [{ transports: [process.stdout] }, 'winston transports'],
    [{ transports: [] }, 'one or more'],
  ])('refuses wrong options (%#)', async (options, cause) => {
    const error = await failureOf(() => createLogger(options as any));
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(cause) });
  });
});
