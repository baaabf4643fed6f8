import { inspect } from 'node:util';
import { ApplicationContext, type ContextOptions, optional, value } from 'heddle/core';
import { z } from 'zod';
import { injected, listing, problemsOf, refusal, warningsOf, write } from './support';

const yaml = (text: string, env: ContextOptions['env'] = {}) =>
  listing({ 'app.yaml': text }, { env, placeholders: true });
const text = value('a', z.string());

describe('with the option', () => {
  const env = { HOST: 'shop.test', EMPTY: '', WHICH: 'HOST', RAW: '${HOST}' };

  it.each([
    ['https://${HOST}/${db.name}', 'https://shop.test/orders'],
    ['${NONE:http://localhost:80}', 'http://localhost:80'],
    ['${NONE:}', ''],
    ['${EMPTY:default}', ''],
    ['${NONE:${ALSO_NONE:${HOST}}}', 'shop.test'],
    ['${HOST:${NONE}}', 'shop.test'],
    ['${${WHICH}}', 'shop.test'],
    ['${NONE:{"a":{"b":1}}}!', '{"a":{"b":1}}!'],
    ['${NONE:-1}', '-1'],
    ['${db.maxSize} ${db.hosts[1]} ${db.url}', '1.10 y shop.test/orders'],
    ['\\${HOST} ${HOST}', '${HOST} shop.test'],
    ['$HOST ${} $${HOST} ${open', '$HOST ${} $shop.test ${open'],
    ['${RAW}', '${HOST}'],
  ])('%s is %j', async (written, expected) => {
    const db = 'db: { name: orders, max-size: 1.10, hosts: [x, y], url: "${HOST}/${db.name}" }';
    expect(await injected(text, yaml(`a: '${written}'\n${db}`, env))).toBe(expected);
  });

  it.each([
    ['B=x\nA=${B}/y', 'x/y'],
    ['B=\nA=${B:-default}', 'default'],
    ['A="${NONE:-${HOST}}"', 'shop.test'],
    ['A=${A:-own}', 'own'],
    ["A='${HOST}'", '${HOST}'],
  ])('the .env file %j gives %j', async (content, expected) => {
    expect(await injected(text, listing({ '.env': content }, { env, placeholders: true }))).toBe(expected);
  });

  it('text is converted after it is expanded, also to choose the branch of a union', async () => {
    const cache = z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('none') }),
      z.object({ kind: z.literal('lru'), maxSize: z.number() }),
    ]);
    const options = yaml('cache:\n  kind: ${KIND:lru}\n  max-size: ${SIZE:9}\ndebug: ${VERBOSE:false}');
    expect(await injected(value('cache', cache), options)).toEqual({ kind: 'lru', maxSize: 9 });
    expect(await injected(value('debug'), options)).toBe(false);
  });

  it('a key may refer to the variable of its own name', async () => {
    const options = yaml('port: ${PORT:8080}\ndb:\n  host: ${DB_HOST:localhost}');
    expect(await injected(value('port', z.number()), options)).toBe(8080);
    expect(await injected(value('db'), options)).toEqual({ host: 'localhost' });
  });

  it('a name is sought in every source, by precedence', async () => {
    const configFiles = write({ '.env': 'USER_NAME=zoe', 'app.properties': 'db=h2\na=${USER_NAME}/${db}' });
    expect(await injected(text, { configFiles, placeholders: true, properties: { db: 'pg' } })).toBe('zoe/pg');
  });

  it('conditions and child contexts see expanded values', async () => {
    const beans = [{ name: 'b', condition: ({ property }: any) => property('a') === 'on', factory: () => 1 }];
    const parent = new ApplicationContext({ ...yaml('a: ${FLAG:on}'), beans });
    await parent.refresh();
    expect(parent.getBean('b')).toBe(1);
    expect(await injected(value('c'), { parent, properties: { c: '${a}!' } })).toBe('on!');
    await parent.close();
  });

  it.each([
    ['a: ${NONE}', '"a" from app.yaml, line 1 needs ${NONE}, which no source sets.'],
    ['a: ${b}\nb: ${NONE}', 'needs, by way of ${b}, ${NONE}, which no source sets.'],
    ['a: ${b:1}\nb: ${c}\nc: ${a:2}', 'form a cycle: a -> b -> c -> a.'],
    ['a: x${a}', 'form a cycle: a -> a.'],
    ['a: ${b}\nb: { c: 1 }', 'needs ${b}, which is a section.'],
    [`a: ${'${N:'.repeat(10_000)}${'}'.repeat(10_000)}`, 'the limit of 32 levels'],
  ])('a fault is reported, even for an optional value (%#)', async (content, cause) => {
    const [problem, ...others] = await problemsOf(yaml(content), optional(value('a')));
    expect([problem, others]).toEqual([expect.stringMatching(/^UNRESOLVED_PLACEHOLDER/), []]);
    expect(problem).toContain(cause);
  });

  it('values that multiply are stopped', async () => {
    const lines = Array.from({ length: 20 }, (_, index) => `k${index}: ${`\${k${index + 1}}`.repeat(10)}`);
    expect(await problemsOf(yaml([...lines, 'k20: x'].join('\n')), value('k0'))).toEqual([
      expect.stringContaining('16 MiB'),
    ]);
  });

  it('a value that nothing takes needs nothing', async () => {
    const options = yaml('s: { a: 1, dir: "${java.io.tmpdir}" }\nb: ${NONE}');
    expect(await injected(value('s', z.object({ a: z.number() })), options)).toEqual({ a: 1 });
  });

  it('an expanded secret is not printed', async () => {
    const schema = z.string().refine(() => false, { error: ({ input }) => `${String(input)} is bad` });
    const error = await refusal(injected(value('a', schema), yaml('a: pre-${KEY}', { KEY: 'hunter2' })));
    expect(inspect(error, { depth: 20 })).not.toContain('hunter2');
  });

  it.each([
    ['app.yaml', 'a: ${NONE:-localhost}', 'a default that starts with "-"'],
    ['.env', 'A=http://$HOST/', 'holds $HOST, which is not expanded'],
  ])("a shell's syntax that %s does not have draws a warning", async (name, content, caveat) => {
    const options = listing({ [name]: content }, { env, placeholders: true });
    expect(await warningsOf(options, text)).toEqual([expect.stringContaining(caveat)]);
  });
});

describe('without the option', () => {
  it.each([
    ['app.yaml', 'a: x${KEY:hunter2}'],
    ['app.json', '{ "a": "x${KEY:hunter2}" }'],
    ['app.properties', 'a=x${KEY:hunter2}'],
    ['.env', 'A=x${KEY:hunter2}'],
  ])('a placeholder in %s stays, with a warning', async (name, content) => {
    const options = listing({ [name]: content }, { env: { KEY: 'set' } });
    expect(await injected(text, options)).toBe('x${KEY:hunter2}');
    const warnings = await warningsOf(options, text, value('a'));
    expect(warnings).toEqual([expect.stringMatching(/^"a" from .*line 1 holds a placeholder.*placeholders: true/)]);
    expect(warnings.join()).not.toContain('hunter2');
  });

  it('a value that is refused for its placeholder says so', async () => {
    expect(await problemsOf(listing({ 'app.yaml': 'port: ${PORT:80}' }), value('port', z.number()))).toEqual([
      expect.stringContaining('placeholders: true'),
    ]);
  });
});

it.each([
  ['${SET:+tls}', 'tls'],
  ['${UNSET:+tls}', ''],
  ['${UNSET:=80}', '80'],
  ['${SET:=80}', '1'],
])('reads %s in a .env file as a shell does', async (text, expected) => {
  const options = listing({ '.env': `SET=1\nRESULT=${text}` }, { placeholders: true });
  expect(await injected(value('result'), options)).toBe(expected);
});
