import fc from 'fast-check';
import { createMessage, DefaultMessageConverter, Listener, MessageConverter } from 'heddle/messaging';
import { until } from '../../../../test/support/until';
import { running } from '../support/application';
import { fixture, recordingLogger } from '../support/fixture';

const JSON_TYPE = { contentType: 'application/json' };
const ORDER = '{"id":1234567890123456789}';

function converterWith(options?) {
  const converter = new DefaultMessageConverter(options);
  const logger = recordingLogger();
  converter.setBeanLogger(logger);
  return { converter, logger, decode: (json) => converter.decode(createMessage(json, JSON_TYPE)) };
}

class Orders {
  readonly seen = [];
  @Listener('orders') handle({ id }) {
    this.seen.push(id);
  }
}

test("by default the context's logger is told once, with the queue and without the value", async () => {
  const { context, template, logger } = await running({ components: [Orders] });
  await template.sendBatch('orders', [ORDER, ORDER], JSON_TYPE);
  await until(() => context.getBean(Orders).seen.length === 2);
  const warnings = logger.of('warn').map(({ message }) => message);
  expect(warnings).toEqual([
    expect.stringMatching(/queue "orders" has an integer beyond 2\^53.*largeIntegers: 'bigint'/),
  ]);
  expect(warnings[0]).not.toContain('12345');
});

test('a container without a context warns through its own logger', async () => {
  const { start, template, logger } = fixture();
  const container = await start('default', { messageListener: ({ payload }) => void payload });
  await template.send('in', ORDER, JSON_TYPE);
  await until(() => container.status.processed);
  expect(logger.of('warn')).toMatchObject([{ message: expect.stringContaining('beyond 2^53') }]);
});

test('with bigint a listener gets every digit, sent as text or as a bigint', async () => {
  const beans = [{ type: MessageConverter, factory: () => new DefaultMessageConverter({ largeIntegers: 'bigint' }) }];
  const { context, template, logger } = await running({ components: [Orders], beans });
  await template.send('orders', ORDER, JSON_TYPE);
  await template.send('orders', { id: -(2n ** 63n) });
  await until(() => context.getBean(Orders).seen.length === 2);
  expect(context.getBean(Orders).seen.map((id) => [typeof id, String(id)])).toEqual([
    ['bigint', '1234567890123456789'],
    ['bigint', '-9223372036854775808'],
  ]);
  expect(logger.of('warn')).toEqual([]);
});

test.each([
  ['9007199254740991', false],
  ['-9007199254740991', false],
  ['9007199254740993', true],
  ['100000000000000000000', false],
  ['[1,-9007199254740993]', true],
  ['"9007199254740993"', false],
  ['{"9007199254740993":1}', false],
  ['["\\"9007199254740993"]', false],
  ['["\\\\",9007199254740993]', true],
  ['0.12345678901234567891', false],
  ['12345678901234567891.5', false],
  ['12345678901234567891e-5', false],
])('%s draws a warning: %s', (json, warns) => {
  const { decode, logger } = converterWith();
  expect(decode(json)).toEqual(JSON.parse(json));
  expect(logger.lines).toHaveLength(warns ? 1 : 0);
});

test('a logger that throws costs no message', () => {
  const { converter, decode } = converterWith();
  converter.setBeanLogger({ warn: () => JSON.parse('') });
  expect(decode(ORDER)).toEqual({ id: 1234567890123456800 });
});

test('number rounds without a word', () => {
  const { decode, logger } = converterWith({ largeIntegers: 'number' });
  expect([decode(ORDER), logger.lines]).toEqual([{ id: 1234567890123456800 }, []]);
});

test.each(['{12345678901234567890:1}', '012345678901234567890', '[12345678901234567890'])(
  '%s is no JSON with bigint either',
  (json) => {
    expect(() => converterWith({ largeIntegers: 'bigint' }).decode(json)).toThrow(
      expect.objectContaining({ name: 'SyntaxError' }),
    );
  },
);

test('with bigint any payload arrives as it was sent', () => {
  const { converter, decode } = converterWith({ largeIntegers: 'bigint' });
  const large = fc.bigInt({ min: 2n ** 53n, max: 2n ** 80n }).chain((n) => fc.constantFrom(n, -n));
  const leaf = fc.oneof(
    large,
    large.map(String),
    fc.maxSafeInteger(),
    fc.string({ unit: fc.constantFrom(...'"\\1-e') }),
  );
  const payloads = fc.array(fc.oneof(leaf, fc.dictionary(large.map(String), leaf)));
  const typed = (payload) =>
    JSON.stringify(payload, (_key, each) => (typeof each === 'bigint' ? { bigint: `${each}` } : each));
  fc.assert(
    fc.property(payloads, (payload) => void expect(typed(decode(converter.encode(payload).body))).toBe(typed(payload))),
    { seed: 53 },
  );
});

test('a misspelt choice is refused', () => {
  expect(() => new DefaultMessageConverter({ largeIntegers: 'BigInt' })).toThrow(`(did you mean 'bigint'?)`);
});
