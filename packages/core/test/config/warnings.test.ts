import { ApplicationContext, type ContextOptions, optional, value } from 'heddle/core';
import { z } from 'zod';
import { injected, listing, problemsOf, warningsOf } from './support';

const yaml = (text: string, options?: ContextOptions) => listing({ 'app.yaml': text }, options);
const db = value('db', z.object({ host: z.string().default('localhost'), poolSize: z.number().default(1) }));

describe('a setting without effect', () => {
  it("is one that a section's schema has no field for, unless another bean reads it", async () => {
    const options = yaml('db:\n  host: a\n  password: hunter2\nunrelated: 1');
    expect(await warningsOf(options, db)).toEqual([
      '"db.password" from app.yaml, line 3 has no effect: the schema of "db" has no such field.',
    ]);
    expect(await warningsOf(options, db, value('db.password'))).toEqual([]);
    expect(await warningsOf(options, value('db', z.looseObject({ host: z.string() })))).toEqual([]);
  });

  it.each([
    [{ properties: { 'db.poolSzie': 4 } }, '"db.poolSzie" from the properties option'],
    [{ properties: { bd: 1, db: { polSize: 4 } } }, '"db.polSize" from the properties option'],
    [{ env: { DB_POOL_SIZ: '4', DB_PORT: '1' } }, 'The environment variable DB_POOL_SIZ'],
  ])('is a misspelling that leaves a default in force: %j', async (options, setting) => {
    for (const wanted of [db, value('db.poolSize', { default: 1 })]) {
      expect(await warningsOf(options, wanted)).toEqual([`${setting} has no effect: did you mean "db.poolSize"?`]);
    }
  });

  it.each([
    ['db: { pool: { size: 4 } }', '"db.pool.size" from app.yaml, line 1 has no effect: did you mean "db.poolSize"?'],
    ['db:\npool-size: 4', '"pool-size" from app.yaml, line 2 has no effect: did you mean "db.poolSize"?'],
    [
      'db:\n  poolSize:4',
      '"db" from app.yaml, line 2 has no effect: it is a single value, and "db.poolSize" needs a section there.',
    ],
  ])('is at the wrong level, and leaves a default in force: %j', async (text, warning) => {
    expect(await warningsOf(yaml(text), value('db.poolSize', { default: 1 }))).toEqual([warning]);
  });

  it('is not one in a section that a higher source turns off', async () => {
    const options = yaml('db: { ssl: { ca: x } }', { properties: { db: { ssl: false } } });
    expect(await warningsOf(options, optional(value('db.ssl.ca')))).toEqual([]);
  });

  it("is a .env file's variable that a section's schema has no field for, unless another bean reads it", async () => {
    const options = listing({ '.env': 'DB_HOST=a\nDB_TIMEOUT=3\nOTHER=1' }, { env: { DB_VENDOR: 'x' } });
    expect(await warningsOf(options, db)).toEqual([
      'DB_TIMEOUT in .env, line 2 has no effect: the schema of "db" has no such field.',
    ]);
    expect(await warningsOf(options, db, value('db.timeout'))).toEqual([]);
  });

  it('is a nested key that the same file also sets with dots', async () => {
    expect(await warningsOf(yaml('db.host: a\ndb:\n  host: b'), db)).toEqual([
      '"db.host" from app.yaml, line 1 is set twice, so the value from app.yaml, line 3 has no effect.',
    ]);
  });

  it('is another spelling in a higher file, where a lower one has the exact match', async () => {
    const options = listing({ 'app.yaml': 'userName: a', 'app-eu.yaml': 'username: b' }, { profiles: ['eu'] });
    expect(await injected(value('userName'), options)).toBe('a');
    expect(await injected(value('username'), options)).toBe('b');
    expect(await injected(value('user-name'), options)).toBe('b');
    expect(await warningsOf(options, value('userName'))).toEqual([
      expect.stringMatching(/"username" from app-eu.yaml, line 1 has no effect.*another spelling of "userName"/),
    ]);
  });

  it.each([
    ['spring.config.active.on-profile', 'spring.config.activate.on-profile'],
    ['heddle.profile.active', 'heddle.profiles.active'],
  ])('is the misspelt directive %s', async (slip, meant) => {
    expect(await warningsOf(yaml(`${slip}: prod`))).toEqual([
      `"${slip}" from app.yaml, line 1 has no effect: did you mean "${meant}"?`,
    ]);
  });

  it('is a misspelt section', async () => {
    expect(await warningsOf(yaml('sever: { port: 1 }'), value('server.port', { default: 80 }))).toEqual([
      expect.stringContaining('"sever.port" from app.yaml, line 1 has no effect'),
    ]);
  });

  it.each([{ env: { SERVERS_2_PORT: '9' } }, { properties: { 'servers.2.port': 9 } }])(
    'is an item past the end of a list: %j',
    async (source) => {
      const options = yaml('servers: [{ port: 1 }]', source);
      expect(await injected(value('servers'), options)).toEqual([{ port: 1 }]);
      expect(await warningsOf(options, value('servers'))).toEqual([
        expect.stringContaining('has no effect: the list "servers" has 1 item'),
      ]);
    },
  );

  it('is a variable that is passed over for a section, or for a single value', async () => {
    const ssl = value('db.ssl', z.union([z.boolean(), z.object({ ca: z.string() })]));
    expect(await warningsOf(yaml('db.ssl: { ca: a }', { env: { DB_SSL: 'true' } }), ssl)).toEqual([
      'The environment variable DB_SSL has no effect: "db.ssl" is read as a section.',
    ]);
    expect(await warningsOf(yaml('db.ssl: false', { env: { DB_SSL_CA: 'a' } }), ssl)).toEqual([
      'The environment variable DB_SSL_CA has no effect: app.yaml, line 1 sets "db.ssl" as a whole.',
    ]);
  });

  it.each([
    ['app.yaml', 'spring.config.import: optional:file:more.yaml', 'list the file in the configFiles option'],
    ['.env', 'HEDDLE_LOG_LEVEL=debug', 'set it in the environment'],
  ])('is a directive in %s that Heddle does not follow', async (name, text, remedy) => {
    expect(await warningsOf(listing({ [name]: text }))).toEqual([expect.stringMatching(`has no effect: .*${remedy}`)]);
  });

  it('is a variable under an optional subtree that has no schema', async () => {
    expect(await warningsOf({ env: { DB_HOST: 'a' } }, optional(value('db')))).toEqual([
      expect.stringMatching(/DB_HOST has no effect: .*pass a schema/),
    ]);
  });

  it('is not a log level that is in the environment as well', async () => {
    const env = { HEDDLE_LOG_LEVEL: 'warn' };
    expect(await warningsOf(listing({ '.env': 'HEDDLE_LOG_LEVEL=warn' }, { env }))).toEqual([]);
  });

  it('is not one that is overridden, or that only shares a prefix', async () => {
    const env = { DB_HOST: 'b', DB_SERVICE_PORT: '1', USER: 'root' };
    expect(await warningsOf(yaml('db: { host: a }\nuser: { limit: 1 }', { env }), db, value('user'))).toEqual([]);
  });

  it('is in what inspect() gives', async () => {
    const beans = [{ name: 'client', inject: [db], factory: () => ({}) }];
    const { warnings } = await new ApplicationContext({ env: {}, properties: { 'db.x': 1 }, beans }).inspect();
    expect(warnings).toEqual([expect.stringContaining('"db.x"')]);
  });
});

describe("a shell's own variable", () => {
  const env = { PATH: '/usr/bin', USER: 'deploy', HOME: '/home/deploy', PORT: '80' };

  it('draws a warning where it replaces a value or a default', async () => {
    const root = value('', z.object({ path: z.string(), port: z.number() }));
    expect(await warningsOf(yaml('path: /hooks\nport: 1', { env }), root)).toEqual([
      expect.stringContaining(
        '"path" is taken from the shell\'s own variable PATH, which replaces the value from app.yaml, line 1.',
      ),
    ]);
    expect(await warningsOf(listing({ '.env': 'USER=shop' }, { env }), value('USER'))).toHaveLength(1);
    expect(await warningsOf({ env }, value('user', { default: 'shop' }))).toHaveLength(1);
  });

  it('draws none where it is asked for', async () => {
    const options = yaml('cache: ${HOME}/cache', { env, placeholders: true });
    expect(await warningsOf(options, value('cache'), value('HOME', { default: '/' }), value('user'))).toEqual([]);
  });
});

it('a Maven token leaves its file readable, and draws a warning where it is read', async () => {
  const options = yaml('name: shop\nversion: @project.version@ # from the build');
  expect(await injected(value('version'), options)).toBe('@project.version@');
  expect(await warningsOf(options, value('name'))).toEqual([]);
  expect(await warningsOf(options, value('version'))).toEqual([expect.stringContaining('line 2 holds a build token')]);
});

describe('a refused file', () => {
  const required = value('db', z.object({ host: z.string(), poolSize: z.number() }));
  const codesOf = async (options: ContextOptions, wanted: unknown) =>
    (await problemsOf(options, wanted)).map((problem) => problem.split(':')[0]);

  it.each([
    ['app.yaml', 'db:\n\tpool-size: 1'],
    ['.env', 'DB_POOL_SIZE=1\nwords'],
    ['app.json', Buffer.from('{ "é": 1 }', 'latin1')],
    ['app.yaml', 'spring.profiles.active: prod\n\tx'],
  ])('causes no problem about a key that %s may set (%#)', async (name, text) => {
    const options = listing(
      { [name]: text },
      { placeholders: true, properties: { 'db.host': 'a', size: '${db.poolSize}' } },
    );
    for (const wanted of [value('db.poolSize'), required, value('size')]) {
      expect(await codesOf(options, wanted)).toEqual(['INVALID_CONFIG_FILE']);
    }
  });

  it('hides no key that it does not mention, and is not offered as the place for it', async () => {
    const [, missing] = await problemsOf(yaml('a: 1\na: 2'), value('db.host'));
    expect(missing).toMatch(/^MISSING_PROPERTY: .*add the key to the properties option,/s);
  });
});

it.each(['LINES', 'COLUMNS', 'SHLVL', 'UID'])("warns when the shell's %s replaces a file's value", async (name) => {
  const key = name.toLowerCase();
  expect(await warningsOf(yaml(`${key}: 1`, { env: { [name]: '2' } }), value(key))).toEqual([
    expect.stringContaining(`the shell's own variable ${name}`),
  ]);
});
