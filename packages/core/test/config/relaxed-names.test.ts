import { ApplicationContext, value } from 'heddle/core';
import * as v from 'valibot';
import { z } from 'zod';
import { injected, listing, problemsOf, warningsOf, write } from './support';

const SPELLINGS = ['auto-commit', 'auto_commit', 'autoCommit', 'autocommit', 'AUTO_COMMIT'];
const prod = (base: string, profile: string) =>
  listing({ 'app.yaml': base, 'app-prod.yaml': profile }, { profiles: ['prod'] });

describe('a key in a file', () => {
  it.each(SPELLINGS)('may be %s', async (spelling) => {
    const options = listing({ 'app.yaml': `data-source:\n  ${spelling}: false\n  pools: [{ ${spelling}: false }]` });
    for (const key of SPELLINGS)
      expect(await injected(value(`dataSource.${key}`, { default: true }), options)).toBe(false);
    const flag = { autoCommit: z.boolean().default(true) };
    const valibotFlag = { autoCommit: v.optional(v.boolean(), true) };
    for (const schema of [
      z.strictObject({ ...flag, pools: z.array(z.object(flag)) }),
      z.looseObject(flag).catchall(z.array(z.object(flag))),
      v.object({ ...valibotFlag, pools: v.array(v.strictObject(valibotFlag)) }),
    ]) {
      const wanted = value('dataSource', schema as any);
      expect(await injected(wanted, options)).toEqual({ autoCommit: false, pools: [{ autoCommit: false }] });
      expect(await warningsOf(options, wanted)).toEqual([]);
    }
  });

  it("takes the spelling of an object default's key", async () => {
    const options = { properties: { db: { 'auto-commit': false, pool: { max_size: 2 }, 'other-key': 1 } } };
    const db = value('db', { default: { autoCommit: true, pool: { maxSize: 1, minSize: 1 } } });
    expect(await injected(db, options)).toEqual({
      autoCommit: false,
      pool: { maxSize: 2, minSize: 1 },
      'other-key': 1,
    });
  });

  it('overrides another spelling in a lower source, if neither is exact', async () => {
    const options = prod('db: { auto_commit: true }', 'db: { auto-commit: false }');
    expect(await injected(value('db.autoCommit'), options)).toBe(false);
    expect(await injected(value('db', z.strictObject({ autoCommit: z.boolean() })), options)).toEqual({
      autoCommit: false,
    });
    expect(await warningsOf(options, value('db'))).toEqual([
      expect.stringContaining('keeps it apart from "db.auto_commit"'),
    ]);
  });

  it('is found where one file spells its section in two ways', async () => {
    const options = listing({ 'app.properties': 'data-source.url=u\ndataSource.user=n' });
    const schema = z.object({ url: z.string(), user: z.string() });
    expect(await injected(value('dataSource', schema), options)).toEqual({ url: 'u', user: 'n' });
    expect(await warningsOf(options, value('dataSource', schema))).toEqual([]);
  });

  it('wins by an exact match, and the other spelling draws a warning unless it is read too', async () => {
    const options = { properties: { db: { 'pool-size': 1, poolSize: 2 } } };
    expect(await injected(value('db.poolSize'), options)).toBe(2);
    expect(await warningsOf(options, value('db.poolSize'))).toEqual([
      '"db.pool-size" from the properties option has no effect: it is another spelling of "db.poolSize", and the closer one wins.',
    ]);
    expect(await warningsOf(options, value('db.poolSize'), value('db.pool-size'))).toEqual([]);
  });

  it('is a problem if two spellings fit and none exactly, and only then', async () => {
    const options = listing({ 'app.yaml': 'db:\n  pool-size: 1\n  pool_size: 2' });
    for (const wanted of [value('db.poolSize', { default: 3 }), value('db', z.object({ poolSize: z.number() }))]) {
      expect(await problemsOf(options, wanted)).toEqual([
        expect.stringMatching(
          /^AMBIGUOUS_PROPERTY: .*"db.pool-size" from app.yaml, line 2 and "db.pool_size" from app.yaml, line 3/,
        ),
      ]);
    }
    expect(await injected(value('db'), options)).toEqual({ 'pool-size': 1, pool_size: 2 });
    expect(await injected(value('db.poolSize'), { ...options, env: { DB_POOL_SIZE: '4' } })).toBe(4);
  });

  it('stays as written in a record, while the fields of its values are relaxed', async () => {
    const properties = { plans: { 'free-tier': { 'max-users': 1 }, free_tier: { max_users: 2 } } };
    const plans = value('plans', z.record(z.string(), z.object({ maxUsers: z.number() })));
    expect(await injected(plans, { properties })).toEqual({ 'free-tier': { maxUsers: 1 }, free_tier: { maxUsers: 2 } });
    expect(await injected(value('plans.free_tier'), { properties })).toEqual({ max_users: 2 });
  });

  it('goes to only one of two fields that are spellings of each other', async () => {
    const schema = z.object({ userName: z.string().optional(), username: z.string().optional() });
    expect(await injected(value('s', schema), { properties: { s: { username: 'a' } } })).toEqual({ username: 'a' });
    expect(await injected(value('s', schema), { env: { S_USERNAME: 'a' } })).toEqual({ username: 'a' });
  });

  it.each([
    ['id', '_id'],
    ['v11', 'v1_1'],
  ])('%s is not %s', async (key, other) => {
    expect(await injected(value(key, { default: 'none' }), { properties: { [other]: 'set' } })).toBe('none');
  });
});

describe('a variable', () => {
  it.each([
    ['neo4j.uri', 'NEO4J_URI'],
    ['NEO4J_URI', 'NEO4J_URI'],
    ['k8s.namespace', 'K8S_NAMESPACE'],
    ['app.oauth2ClientId', 'APP_OAUTH2_CLIENT_ID'],
    ['app.e2eUrl', 'APP_E2E_URL'],
    ['app.use2FA', 'APP_USE_2FA'],
    ['app.line1', 'APP_LINE_1'],
    ['db.pool-size', 'DB_POOLSIZE'],
    ['db.poolSize', 'DB__POOL_SIZE'],
    ['db.poolSize', 'db_pool_size'],
    ['db.poolSize', 'db.pool-size'],
    ['dataSource.url', 'DATASOURCE_URL'],
  ])('sets %s as %s, in the environment and in a .env file', async (key, name) => {
    for (const options of [{ env: { [name]: 'set' } }, listing({ '.env': `${name}=set` })]) {
      expect(await injected(value(key), options)).toBe('set');
      const [section, field] = key.split('.');
      if (!field) continue;
      const root = z.object({ [section!]: z.strictObject({ [field]: z.string().min(1) }) });
      expect(await injected(value('', root), options)).toEqual({ [section!]: { [field]: 'set' } });
    }
  });

  it.each([
    ['db.host', 'DBHOST'],
    ['hostName', 'HOSTNAME'],
    ['http.proxy', 'http_proxy'],
    ['ports.10', 'PORTS_1_0'],
  ])('does not set %s as %s', async (key, name) => {
    expect(await injected(value(key, { default: 'none' }), { env: { [name]: 'set' } })).toBe('none');
  });

  it('overrides a key of a subtree without adding a second one', async () => {
    const options = listing({ 'app.yaml': 'db: { pool-size: 1 }' }, { env: { DB_POOLSIZE: '2' } });
    expect(await injected(value('db'), options)).toEqual({ 'pool-size': 2 });
  });

  it('is a problem only if two that differ fit and the usual one is not set', async () => {
    const env = { DB_POOLSIZE: '1', db_pool_size: '2' };
    expect(await problemsOf({ env }, value('db.poolSize'))).toEqual([expect.stringMatching(/^AMBIGUOUS_PROPERTY/)]);
    expect(await injected(value('db.poolSize'), { env: { ...env, DB_POOL_SIZE: '3' } })).toBe('3');
    expect(await injected(value('db.poolSize'), { env: { ...env, db_pool_size: '1' } })).toBe('1');
  });

  it('with numbers in its name makes a list, where one is wanted', async () => {
    const env = { SERVERS_0_HOST_NAME: 'a', SERVERS_1_HOSTNAME: 'b', PORT_0: '1', PORT_1: '2' };
    const servers = z.array(z.object({ hostName: z.string() })).min(1);
    expect(await injected(value('servers', servers), { env })).toEqual([{ hostName: 'a' }, { hostName: 'b' }]);
    expect(await injected(value('port', v.array(v.number())), { env })).toEqual([1, 2]);
    expect(await injected(value('port', { default: [80] }), { env })).toEqual([1, 2]);
    expect(await injected(value('port', { default: 80 }), { env })).toBe(80);
    expect(await injected(value('port', z.coerce.string().default('80')), { env })).toBe('80');
  });

  it('is not hidden by a longer one from a schema that checks its length', async () => {
    expect(await injected(value('name', z.string().min(1)), { env: { NAME: 'a', NAME_SUFFIX: 'b' } })).toBe('a');
  });

  it("of the parent overrides a child's file in any spelling", async () => {
    const parent = new ApplicationContext({ env: { DB_POOLSIZE: '2' } });
    await parent.refresh();
    const configFiles = write({ 'app.yaml': 'db.pool-size: 1' });
    expect(await injected(value('db.poolSize'), { parent, env: undefined, configFiles })).toBe(2);
    await parent.close();
  });
});

describe('a dotted key in a subtree', () => {
  it.each([
    ['db: { pool: { max: 1, min: 1 } }', 'db: { pool.max: 9 }', { pool: { max: 9, min: 1 } }],
    ['db: { pool.max: 1, pool.min: 1 }', 'db: { pool: { max: 9 } }', { pool: { max: 9, min: 1 } }],
    ['db: { pool: { min: 1 } }', 'db: { pool.max: 9 }', { pool: { max: 9, min: 1 } }],
    ['db: { a: { b: { c: 1, d: 1 } } }', 'db: { a.b: { c: 9 } }', { a: { b: { c: 9, d: 1 } } }],
    ['db: { a.b: { c: 1, d: 1 } }', 'db: { a.b.c: 9 }', { 'a.b': { c: 9, d: 1 } }],
    ['db: { hosts: [a, b] }', 'db: { hosts.1: c }', { hosts: ['a', 'c'] }],
  ])('joins its section in %j under %j', async (base, profile, expected) => {
    expect(await injected(value('db'), prod(base, profile))).toEqual(expected);
    expect(await injected(value('db', z.record(z.string(), z.unknown())), prod(base, profile))).toEqual(expected);
  });

  it('stays whole if it is a name of its own', async () => {
    const options = prod('hosts: { shop: { port: 1 } }', 'hosts: { shop.example: { port: 2 }, a.b: 3 }');
    expect(await injected(value('hosts'), options)).toEqual({
      shop: { port: 1 },
      'shop.example': { port: 2 },
      'a.b': 3,
    });
  });
});

it("does not take npm's own variables for a section named npm", async () => {
  const options = listing({ 'app.yaml': 'npm: { command: ci }' }, { env: { npm_command: 'start' } });
  expect(await injected(value('npm'), options)).toEqual({ command: 'ci' });
});

it('reads an index between underscores', async () => {
  const options = listing({ 'app.yaml': 'hosts: [a, b]' }, { env: { HOSTS_1_: 'c' } });
  expect(await injected(value('hosts'), options)).toEqual(['a', 'c']);
});

it('keeps the brackets of a YAML key where they are its own, or tell it from a sibling', async () => {
  const kept = { '[^a-z]': 1, '[0-9.]': 2, '[no reply]': 3, '[a.b]': 4, 'a.b': 5 };
  const options = listing({ 'app.yaml': `rules: ${JSON.stringify({ ...kept, '[/api/**]': 6 })}` });
  expect(await injected(value('rules'), options)).toEqual({ ...kept, '/api/**': 6 });
});
