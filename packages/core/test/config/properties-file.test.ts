import { value } from 'heddle/core';
import { z } from 'zod';
import { injected, listing, problemsOf, warningsOf } from './support';

const file = (content: string | Buffer) => listing({ 'app.properties': content });
const levels = value('level', z.record(z.string(), z.enum(['info', 'warn', 'debug'])));

it.each([
  ['a=1', '1'],
  ['  a : b = c', 'b = c'],
  ['a\tb', 'b'],
  ['a', ''],
  ['# a=1\n! a=2\\\na=x # y', 'x # y'],
  ['a=one, \\\n    two,\\\n  #three', 'one, two,#three'],
  ['a=one\\\r\n  two\r\nb=1', 'onetwo'],
  ['a=C:\\\\temp\\\\\nb=1', 'C:\\temp\\'],
  ['a=\\u00e9\\t\\n\\:\\=\\ ', 'é\t\n:= '],
  ['a="quoted"', '"quoted"'],
  ['a=last\\', 'last'],
  ['\uFEFFa=Zoë', 'Zoë'],
  [Buffer.from('a=Zoë', 'latin1'), 'Zoë'],
  [Buffer.concat([Buffer.from('# caf\xe9 \x93\n', 'latin1'), Buffer.from('a=Zoë')]), 'Zoë'],
  [Buffer.from('\uFEFFa=Zoë', 'utf16le'), 'Zoë'],
])('reads the value in %j', async (content, expected) => {
  expect(await injected(value('a', z.string()), file(content))).toBe(expected);
});

it.each([
  ['a=1\nb=C:\\users', 'line 2: "\\u" needs four hexadecimal digits'],
  [Buffer.from('a=\\\n  1\nb=\x93x\x94', 'latin1'), 'line 3: it is neither UTF-8 nor ISO 8859-1'],
  ['\u00a0a=1', 'line 1: a key holds a no-break'],
])('refuses %j by line and cause', async (content, cause) => {
  expect(await problemsOf(file(content))).toEqual([
    expect.stringContaining(`INVALID_CONFIG_FILE: app.properties, ${cause}`),
  ]);
});

it.each([
  ['a=secret ', 'ends with a space'],
  ['a=C:\\temp', 'loses its single backslashes'],
  ['a=@project.version@', 'build token'],
  ['a=1\na=2', 'is set twice, so the value from app.properties, line 1 has no effect'],
])('warns whoever reads %j', async (text, caveat) => {
  expect(await warningsOf(file(text), value('a'))).toEqual([expect.stringContaining(caveat)]);
  expect(await warningsOf(file(text))).toEqual([]);
});

it('nests keys, and converts text as the schema wants', async () => {
  const options = file('db.pool.max-size=4\ndb.tls=true\ndb.hosts=a, b\nkey\\ with\\:marks=1');
  const db = z.object({ pool: z.object({ maxSize: z.number() }), tls: z.boolean(), hosts: z.array(z.string()) });
  expect(await injected(value('db', db), options)).toEqual({ pool: { maxSize: 4 }, tls: true, hosts: ['a', 'b'] });
  expect(await injected(value(''), options)).toEqual({
    db: { pool: { 'max-size': '4' }, tls: true, hosts: 'a, b' },
    'key with:marks': '1',
  });
});

describe('indexed keys', () => {
  const routes = 'routes[1].id=b\nroutes[0].id=a\nroutes[0].filters[0]=x\nroutes[0].filters[1]=y';
  const expected = [{ id: 'a', filters: ['x', 'y'] }, { id: 'b' }];

  it('make lists, in .properties and in YAML', async () => {
    expect(await injected(value('routes'), file(routes))).toEqual(expected);
    expect(await injected(value('routes[0].filters[1]'), file(routes))).toBe('y');
    expect(await injected(value('routes.1.id'), file(routes))).toBe('b');
    const nested = `gateway:\n${routes.replaceAll('=', ': ').replace(/^/gm, '  ')}`;
    expect(await injected(value('gateway'), listing({ 'app.yaml': nested }))).toEqual({ routes: expected });
  });

  it('replace a lower list if they start at 0, and otherwise change its items', async () => {
    const over = (text: string) =>
      listing({ 'app.yaml': 'a: [x, y, z]', 'app-p.properties': text }, { profiles: ['p'] });
    expect(await injected(value('a'), over('a[0]=new'))).toEqual(['new']);
    expect(await injected(value('a'), over('a[1]=new'))).toEqual(['x', 'new', 'z']);
  });

  it('may leave no gap, unless they are the keys of a map', async () => {
    expect(await problemsOf(file('a[0]=x\na[2]=y'), value('a'))).toEqual([
      expect.stringContaining('INVALID_PROPERTY: the list "a" from app.properties, line 1 has no item [1].'),
    ]);
    expect(await injected(value('a'), file('a[404]=x\na[4000000000]=y'))).toEqual({ 404: 'x', 4000000000: 'y' });
  });

  it('may be written with dots where a list is wanted', async () => {
    expect(await injected(value('url', z.array(z.string())), file('url.0=a\nurl.1=b'))).toEqual(['a', 'b']);
  });
});

it.each([
  ['app.properties', 'hosts[a.example].port=1\nhosts.[/b/**].port=2'],
  ['app.yaml', 'hosts:\n  "[a.example]": { port: 1 }\n  [/b/**]:\n    port: 2'],
])('takes a key in brackets whole in %s', async (name, text) => {
  const options = listing({ [name]: text });
  const hosts = value('hosts', z.record(z.string(), z.object({ port: z.number() })));
  expect(await injected(hosts, options)).toEqual({ 'a.example': { port: 1 }, '/b/**': { port: 2 } });
  expect(await injected(value('hosts[a.example].port', z.number()), options)).toBe(1);
});

it.each(['[::1]', '[a-z]'])('leaves the YAML key "%s" its brackets', async (key) => {
  expect(await injected(value('hosts'), listing({ 'app.yaml': `hosts: { "${key}": a }` }))).toEqual({ [key]: 'a' });
});

describe('a key that is both a value and a parent', () => {
  const text = 'level.root=info\nlevel.org.orm.sql=debug\nlevel.org.orm=warn';

  it('gives each of the two', async () => {
    expect(await injected(value('level.org.orm'), file(text))).toBe('warn');
    expect(await injected(value('level.org.orm.sql'), file(text))).toBe('debug');
    expect(await injected(value('level.org.orm', z.object({ sql: z.string() })), file(text))).toEqual({ sql: 'debug' });
  });

  it('loses neither in a subtree', async () => {
    expect(await injected(value('level'), file(text))).toEqual({
      root: 'info',
      org: { orm: 'warn', 'orm.sql': 'debug' },
    });
    expect(await injected(levels, file(text))).toEqual({ root: 'info', 'org.orm': 'warn', 'org.orm.sql': 'debug' });
  });

  it.each([
    ['level.org=warn', 'level.org.orm=debug'],
    ['level.org.orm=debug', 'level.org=warn'],
  ])('may be %s in one file and %s in a higher one', async (base, profile) => {
    const options = listing({ 'app.properties': base, 'app-p.properties': profile }, { profiles: ['p'] });
    expect(await injected(levels, options)).toEqual({ org: 'warn', 'org.orm': 'debug' });
    expect(await injected(value('level.org'), options)).toBe('warn');
  });
});

it("fills a schema's field that has dots in its name", async () => {
  const kafka = value('kafka', z.strictObject({ 'bootstrap.servers': z.string() }));
  expect(await injected(kafka, file('kafka.bootstrap.servers=a:9092'))).toEqual({ 'bootstrap.servers': 'a:9092' });
});

it('gives a record of a coercing schema its values, and not their sections', async () => {
  const flags = value('flags', z.record(z.string(), z.coerce.boolean()));
  expect(await injected(flags, file('flags.shop.beta=false'))).toEqual({ 'shop.beta': false });
});

it("names a record's faulty entry by its whole key", async () => {
  expect(await problemsOf(file('level.org.orm=loud'), levels)).toEqual([
    expect.stringContaining('"level.org.orm" from app.properties, line 1 is not valid'),
  ]);
});
