import { MessageTemplate, ProviderError, queue, topic } from 'heddle/messaging';
import { gate, until } from '../../../../test/support/until';
import { fixture, settle } from '../support/fixture';

const numbered = (count) => Array.from({ length: count }, (_, index) => `${index}`);

test('a send carries its headers and properties, over the defaults of the template', async () => {
  const { templateOn, broker } = fixture();
  const template = templateOn({ priority: 2, deliveryMode: 'non-persistent', timeToLive: 60_000 });
  const headers = { messageId: 'm', correlationId: 'c', type: 't', priority: 9 };
  await template.send(
    'out',
    { n: 1 },
    { ...headers, replyTo: 'back', properties: { a: 1, b: 'x', c: true, d: undefined } },
  );
  const [message] = broker.browse('out');
  expect(message.properties).toEqual({ a: 1, b: 'x', c: true });
  expect(message.headers).toMatchObject({ ...headers, replyTo: queue('back'), deliveryMode: 'non-persistent' });
  expect(message.headers.expiration).toBe(message.headers.timestamp + 60_000);
});

test('a name is a topic in publish and a queue in send, unless a destination says otherwise', async () => {
  const { template, start, bodies } = fixture();
  const seen = [];
  await start('default', { destination: topic('x'), messageListener: ({ body }) => void seen.push(body) });
  await template.publish('x', 'published');
  await template.send('x', 'sent');
  await template.send(topic('x'), 'sent to the topic');
  await until(() => seen.length === 2);
  expect([seen, bodies('x')]).toEqual([['published', 'sent to the topic'], ['sent']]);
});

test('a batch is one send, with an id for each message, and none goes if one cannot be encoded', async () => {
  const { templateOn, factory, broker } = fixture();
  const template = templateOn();
  await expect(template.sendBatch('out', [1, 2n])).rejects.toMatchObject({ code: 'INVALID_MESSAGE' });
  await template.sendBatch('out', []);
  expect(factory.calls).toEqual([]);
  await template.sendBatch('out', new Set([1, 2, 3]));
  expect(factory.calls).toEqual(['connect', 'send']);
  expect(new Set(broker.browse('out').map(({ headers }) => headers.messageId)).size).toBe(3);
});

test('sends that are not awaited keep their order, over a bounded pool of sessions', async () => {
  const { templateOn, factory, bodies } = fixture();
  const template = templateOn({ sessionPoolSize: 3 });
  await Promise.all(numbered(250).flatMap((body) => numbered(5).map((name) => template.send(name, body))));
  for (const name of numbered(5)) expect(bodies(name)).toEqual(numbered(250));
  expect(factory.opened).toEqual({ connections: 1, sessions: 3, consumers: 0 });
});

describe('with a broker that is full', () => {
  const FULL = { limits: { maxMessagesByDestination: { slow: 1 } } };

  test('a send stays pending until there is room, and other destinations go on', async () => {
    const { templateOn, template: other, bodies } = fixture(FULL);
    const template = templateOn({ sessionPoolSize: 1 });
    const sent = jest.fn();
    await template.send('slow', 'a');
    const sending = template.send('slow', 'b').then(sent);
    await template.send('quick', 'c');
    await settle();
    expect(sent).not.toHaveBeenCalled();
    await other.receive('slow');
    await sending;
    expect(bodies('slow')).toEqual(['b']);
  });

  test('a sender that does not wait is refused before it fills memory', async () => {
    const { templateOn, factory } = fixture(FULL);
    const template = templateOn({ maxWaitingSends: 10 });
    await template.send('slow', 'first');
    const refused = [];
    for (const body of numbered(115)) template.send('slow', body).catch(({ code }) => refused.push(code));
    await settle();
    expect(refused).toEqual(Array(5).fill('TOO_MANY_SENDS'));
    expect(factory.count('send')).toBe(101);
  });

  test('an abort withdraws a send that is waiting its turn', async () => {
    const { templateOn, factory, bodies } = fixture();
    const [template, room, cancel] = [templateOn(), gate(), new AbortController()];
    factory.before.send = () => room.passed;
    const sends = numbered(100).map((body) => template.send('out', body));
    const withdrawn = template.send('out', 'withdrawn', { signal: cancel.signal });
    sends.push(template.send('out', '100'));
    await settle();
    cancel.abort(new Error('changed my mind'));
    await expect(withdrawn).rejects.toThrow('changed my mind');
    room.open();
    await Promise.all(sends);
    expect(bodies('out')).toEqual(numbered(101));
  });

  test('close gives up on a send at closeTimeout, and the send rejects', async () => {
    const { templateOn, factory } = fixture(FULL);
    const template = templateOn({ closeTimeout: 1 });
    const outcome = template.sendBatch('slow', ['a', 'b']).catch(({ code }) => code);
    await settle();
    await template.close();
    expect([await outcome, factory.stillOpen.connections]).toEqual(['CLOSED', 0]);
  });
});

test('close lets sends under way finish, and refuses later ones', async () => {
  const { templateOn, bodies } = fixture();
  const template = templateOn({ closeTimeout: 30_000 });
  await Promise.all([template.send('out', 'a'), template.close()]);
  await expect(template.send('out', 'b')).rejects.toMatchObject({ code: 'CLOSED' });
  expect(bodies('out')).toEqual(['a']);
});

test('a send rejects while the broker is down, and the next one reconnects', async () => {
  const { template, broker, bodies } = fixture();
  await template.send('out', 'a');
  broker.takeDown();
  await expect(template.send('out', 'b')).rejects.toBeInstanceOf(ProviderError);
  broker.bringUp();
  await template.send('out', 'c');
  expect(bodies('out')).toEqual(['a', 'c']);
});

test('after a failed send, its session is replaced and its destination resolved again', async () => {
  const { templateOn, factory, bodies } = fixture();
  const destinationResolver = jest.fn((name) => queue(`${name}-${destinationResolver.mock.calls.length}`));
  const template = templateOn({ destinationResolver });
  factory.before.send = (_to, [{ body }]) => body === 'bad' && Promise.reject(new ProviderError('UNROUTABLE', 'no'));
  await template.send('out', 'a');
  await template.send('out', 'b');
  await expect(template.send('out', 'bad')).rejects.toMatchObject({ code: 'UNROUTABLE' });
  await template.send('out', 'c');
  expect([bodies('out-1'), bodies('out-2')]).toEqual([['a', 'b'], ['c']]);
  expect([factory.opened.sessions, factory.stillOpen.sessions]).toEqual([2, 1]);
});

test.each([
  ['INVALID_DESTINATION', 'non-empty name', (template) => template.send('', 1)],
  ['INVALID_DESTINATION', 'queue(name)', (template) => template.send(undefined, 1)],
  ['INVALID_MESSAGE', 'undefined has no JSON form', (template) => template.send('a', undefined)],
  ['INVALID_MESSAGE', 'priority must be', (template) => template.send('a', 1, { priority: 10 })],
  ['INVALID_MESSAGE', 'the property "p"', (template) => template.send('a', 1, { properties: { p: {} } })],
  ['INVALID_MESSAGE', 'iterable', (template) => template.sendBatch('a', 'text')],
  ['INVALID_MESSAGE', 'iterable', (template) => template.sendBatch('a', Buffer.from('bytes'))],
  ['INVALID_MESSAGE', 'Promise has no JSON form', (template) => template.send('a', Promise.resolve(1))],
  ['INVALID_MESSAGE', 'Map has no JSON form', (template) => template.send('a', new Map([['a', 1]]))],
  ['INVALID_MESSAGE', 'plain object', (template) => template.send('a', 1, { properties: new Map([['a', 1]]) })],
  ['INVALID_MESSAGE', 'plain object', (template) => template.send('a', 1, { properties: 'a=1' })],
  ['INVALID_OPTION', 'publish: signal must be', (template) => template.publish('a', 1, { signal: {} })],
  ['INVALID_OPTION', 'selector must be a string', (template) => template.receive('a', { selector: 5 })],
  ['INVALID_OPTION', 'there is no option "ttl"', (template) => template.send('a', 1, { ttl: 5 })],
  ['INVALID_OPTION', 'options must be an object', (template) => template.publish('a', 1, null)],
  ['INVALID_OPTION', 'there is no option "messageId"', (template) => template.sendBatch('a', [1], { messageId: 'm' })],
  ['INVALID_OPTION', 'there is no option "replyTo"', (template) => template.request('a', 1, { replyTo: 'b' })],
  ['INVALID_OPTION', 'timeout must be', (template) => template.request('a', 1, { timeout: 0 })],
  ['INVALID_OPTION', 'options must be an object', (template) => template.receive('a', 500)],
  ['INVALID_SELECTOR', '', (template) => template.receive('a', { selector: 'a ==' })],
  ['UNSUPPORTED_FEATURE', 'priority', (template) => template.send('a', 1, { priority: 9 })],
  ['UNSUPPORTED_FEATURE', 'topics', (template) => template.publish('a', 1)],
  ['UNSUPPORTED_FEATURE', 'queueSelectors', (template) => template.receive('a', { selector: 'a = 1' })],
])('a bad call rejects with %s before connecting: %s', async (code, text, call) => {
  const { templateOn, factory } = fixture({ capabilities: { priority: false, topics: false, queueSelectors: false } });
  await expect(call(templateOn())).rejects.toMatchObject({ code, message: expect.stringContaining(text) });
  expect(factory.calls).toEqual([]);
});

test('bad options are refused by name', () => {
  expect(() => new MessageTemplate({ poolSize: 1, receiveTimeout: -2 })).toThrow(
    /no option "poolSize" .*; receiveTimeout must be .*; connectionFactory is required/,
  );
});
