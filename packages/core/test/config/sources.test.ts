import { pathToFileURL } from 'node:url';
import { ApplicationContext, optional, value } from 'heddle/core';
import { z } from 'zod';
import { injected, problemsOf, write } from './support';

describe('precedence', () => {
  it('is properties, environment, profile file, base file, default', async () => {
    const [base] = write({
      'app.yaml': 'db: { a: base, b: base, c: base, d: base }',
      'app-prod.yaml': 'db: { a: profile, b: profile, c: profile }',
    });
    const defaults = { a: 'default', b: 'default', c: 'default', d: 'default', e: 'default' };
    const db = await injected(value('db', { default: defaults }), {
      configFiles: [base!],
      profiles: ['prod'],
      env: { DB_A: 'environment', DB_B: 'environment' },
      properties: { 'db.a': 'properties' },
    });
    expect(db).toEqual({ a: 'properties', b: 'environment', c: 'profile', d: 'base', e: 'default' });
  });

  it('lets a later file and a later profile win', async () => {
    const [yaml, json] = write({
      'app.yaml': 's: { a: yaml, b: yaml, c: yaml }',
      'app.json': '{ "s": { "a": "json", "b": "json" } }',
      'app-one.json': '{ "s": { "a": "one" } }',
      'app.two.yaml': 's: { a: two }',
    });
    const options = { configFiles: [yaml!, json!], profiles: ['one', 'two'] };
    expect(await injected(value('s'), options)).toEqual({ a: 'two', b: 'json', c: 'yaml' });
  });

  it('reads .env files as variables that yield to the real environment', async () => {
    const [file] = write({ '.env': 'DB_HOST=file\nDB_USER=file\nDB_NAME=file', '.env.prod': 'DB_USER=prod' });
    const schema = z.object({ host: z.string(), user: z.string(), name: z.string() });
    const env = { DB_HOST: 'real', HEDDLE_PROFILES: 'eu, prod' };
    expect(await injected(value('db', schema), { configFiles: [file!], env })).toEqual({
      host: 'real',
      user: 'prod',
      name: 'file',
    });
    expect(process.env.DB_NAME).toBeUndefined();
  });

  it('ignores the files of inactive profiles', async () => {
    const [base] = write({ 'app.yaml': 'a: base', 'app-prod.yaml': 'a: prod' });
    expect(await injected(value('a'), { configFiles: [base!], profiles: ['dev'] })).toBe('base');
  });

  it('replaces a list whole', async () => {
    const configFiles = write({ 'app.yaml': 'hosts: [a, b, c]' });
    expect(await injected(value('hosts'), { configFiles, properties: { hosts: ['x'] } })).toEqual(['x']);
    expect(await injected(value('hosts'), { configFiles, env: { HOSTS: 'x, y' } })).toEqual(['x', 'y']);
  });

  it('lets a child context fall back to its parent', async () => {
    const parent = new ApplicationContext({ properties: { s: { a: 'parent', b: 'parent' } }, env: { S_C: 'env' } });
    await parent.refresh();
    const section = await injected(value('s'), { parent, env: undefined, properties: { 's.a': 'child' } });
    expect(section).toEqual({ a: 'child', b: 'parent', c: 'env' });
    await parent.close();
  });
});

describe('the environment', () => {
  it.each([
    ['db.poolSize', 'DB_POOL_SIZE'],
    ['db.pool-size', 'DB_POOL_SIZE'],
    ['api.baseURL', 'API_BASE_URL'],
    ['s3.bucket', 'S3_BUCKET'],
    ['DATABASE_URL', 'DATABASE_URL'],
  ])('sets %s by %s', async (key, variable) => {
    expect(await injected(value(key), { env: { [variable]: 'set' } })).toBe('set');
  });

  it('is process.env unless given', async () => {
    process.env.HEDDLE_TEST_GREETING = 'hello';
    try {
      expect(await injected(value('heddle.test.greeting'), { env: undefined })).toBe('hello');
    } finally {
      delete process.env.HEDDLE_TEST_GREETING;
    }
  });

  it("fills a subtree by its schema's fields, and leaves other variables out", async () => {
    const schema = z.strictObject({ poolSize: z.number(), tls: z.object({ caFile: z.string() }) });
    const env = { DB_POOL_SIZE: '5', DB_TLS_CA_FILE: 'ca.pem', DB_SERVICE_HOST: 'set by the platform' };
    expect(await injected(value('db', schema), { env })).toEqual({ poolSize: 5, tls: { caFile: 'ca.pem' } });
  });

  it('overrides one item of a list of sections', async () => {
    const configFiles = write({ 'app.yaml': 'servers:\n  - { host: a, port: 1 }\n  - { host: b, port: 2 }' });
    expect(await injected(value('servers'), { configFiles, env: { SERVERS_1_PORT: '9' } })).toEqual([
      { host: 'a', port: 1 },
      { host: 'b', port: 9 },
    ]);
  });

  it('overrides an item as a dotted key does, and the list stays a list', async () => {
    const configFiles = write({ 'app.yaml': 'servers:\n  - { host: a, port: 1 }\n  - { host: b, port: 2 }' });
    const options = { configFiles, properties: { 'servers.0.port': 8 }, env: { SERVERS_1_PORT: '9' } };
    expect(await injected(value('servers'), options)).toEqual([
      { host: 'a', port: 8 },
      { host: 'b', port: 9 },
    ]);
  });

  it('switches a nested section off with "false"', async () => {
    const configFiles = write({ 'app.yaml': 'db: { ssl: { ca: root.pem } }\ndebug: { sql: true }' });
    const db = value('db', z.object({ ssl: z.union([z.boolean(), z.object({ ca: z.string() })]) }));
    const options = { configFiles, env: { DB_SSL: 'false', DEBUG: 'false' } };
    expect(await injected(db, options)).toEqual({ ssl: false });
    expect(await injected(value('debug'), options)).toEqual({ sql: true });
  });

  it('does not let USER replace a section named user', async () => {
    const configFiles = write({ 'app.yaml': 'user: { limit: 3 }' });
    expect(await injected(value('user'), { configFiles, env: { USER: 'root' } })).toEqual({ limit: 3 });
  });
});

describe('a schema', () => {
  const pool = z.object({ size: z.number().default(10) }).prefault({});

  it('takes dotted keys into its fields, and leaves those of a record whole', async () => {
    const configFiles = write({ 'app.yaml': 'db:\n  pool.size: 4\n  weights: { a: 1, a.example: 2 }' });
    const db = value('db', z.strictObject({ pool, weights: z.record(z.string(), z.number()) }));
    expect(await injected(db, { configFiles })).toEqual({ pool: { size: 4 }, weights: { a: 1, 'a.example': 2 } });
  });

  it('for the empty key is filled from every source, and from no other variable', async () => {
    const options = { env: { POOL_SIZE: '4', HOME: '/home/zoe' }, properties: { 'http.port': 80 } };
    const all = value('', z.strictObject({ pool, http: z.object({ port: z.number() }) }));
    expect(await injected(all, options)).toEqual({ pool: { size: 4 }, http: { port: 80 } });
    expect(await injected(value(''), options)).toEqual({ 'http.port': 80 });
  });
});

describe('defaults', () => {
  it('stand in for a missing key only', async () => {
    expect(await injected(value('port', { default: 80 }))).toBe(80);
    expect(await injected(value('port', { default: 80 }), { properties: { port: 0 } })).toBe(0);
    expect(await injected(value('name', { default: 'x' }), { env: { NAME: '' } })).toBe('');
  });

  it('may come from the schema', async () => {
    expect(await injected(value('port', z.number().default(80)))).toBe(80);
    expect(await injected(value('port', z.number().optional()))).toBeUndefined();
    expect(await injected(value('db', z.object({ poolSize: z.number().default(4) })))).toEqual({ poolSize: 4 });
  });

  it('are not needed for an optional value, which must still be valid', async () => {
    const port = optional(value('port', z.number()));
    expect(await injected(port)).toBeUndefined();
    expect(await problemsOf({ env: { PORT: 'x' } }, port)).toEqual([expect.stringMatching(/^INVALID_PROPERTY/)]);
  });
});

describe('options', () => {
  it('take a file URL, an optional file and an explicit format', async () => {
    const [url, odd] = write({ 'a.json': '{ "s": { "a": 1 } }', settings: 's: { b: 2 }' });
    const configFiles = [pathToFileURL(url!), { path: odd!, format: 'yaml' }, { path: 'none.yaml', optional: true }];
    expect(await injected(value('s'), { configFiles } as any)).toEqual({ a: 1, b: 2 });
  });

  it.each([
    [{ configFiles: ['none.yaml'] }, /^MISSING_CONFIG_FILE: .*none\.yaml does not exist/],
    [{ configFiles: ['app.toml'] }, /^INVALID_CONFIG_FILE: app\.toml: its format is not known/],
    [{ configFiles: [{ path: 'a.yaml', required: false }] }, /^INVALID_CONFIG_FILE: .*unknown option "required"/],
    [{ configFiles: [{ path: __dirname, format: 'json' }] }, /^INVALID_CONFIG_FILE: .*not a regular file/],
    [{ configFiles: [42] }, /^INVALID_CONFIG_FILE: each entry of configFiles must be/],
    [{ configFiles: ['file://config%2Fapp.yaml'] }, /^INVALID_CONFIG_FILE: .* is not the URL of a local file/],
    [{ profiles: ['../prod'] }, /^INVALID_PROFILE: "\.\.\/prod" is not a profile name/],
    [{ properties: new Map([['a', 1]]) }, /^INVALID_PROPERTY: the properties option cannot be used/],
  ])('refuse %j', async (options, problem) => {
    expect(await problemsOf(options as any)).toEqual([expect.stringMatching(problem)]);
  });
});

describe('keys such as __proto__', () => {
  const pollution = '{ "__proto__": { "polluted": 1 }, "constructor": { "prototype": { "polluted": 1 } }, "ok": 1 }';

  it.each([
    ['JSON', () => ({ configFiles: write({ 'a.json': `{ "s": ${pollution} }` }) })],
    ['YAML', () => ({ configFiles: write({ 'a.yaml': `s: ${pollution}\n__proto__.polluted: 1` }) })],
    ['.env', () => ({ configFiles: write({ '.env': `S='${pollution}'\n__proto__=1` }) })],
    ['the environment', () => ({ env: { S: pollution, S___PROTO___POLLUTED: '1' } })],
    ['properties', () => ({ properties: { s: JSON.parse(pollution), 's.__proto__.polluted': 1 } })],
  ])('pollute nothing from %s', async (_, options) => {
    const section = await injected(value('s', { default: { ok: 0 } }), options());
    expect(section.ok).toBe(1);
    expect(Object.assign({}, section).polluted).toBeUndefined();
    expect(section.polluted).toBeUndefined();
    expect(({} as any).polluted).toBeUndefined();
  });

  it('are not found on prototypes', async () => {
    expect(await injected(value('s.toString', { default: 'none' }), { properties: { s: { a: 1 } } })).toBe('none');
  });
});
