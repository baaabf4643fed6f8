import { value } from 'heddle/core';
import { z } from 'zod';
import { injected, problemsOf, write } from './support';

const db = value('db', z.object({ user: z.string(), port: z.number() }));
const read = (name: string, content: string | Buffer, wanted: unknown = db) =>
  injected(wanted, { configFiles: write({ [name]: content }) });
const faults = (name: string, content: string | Buffer) => problemsOf({ configFiles: write({ [name]: content }) });

const EXPECTED = { user: 'Zoë', port: 5432 };
const CLEAN = {
  'app.json': '{\n  "db": {\n    "user": "Zoë",\n    "port": 5432\n  }\n}\n',
  'app.yaml': 'db:\n  user: Zoë\n  port: 5432\n',
  '.env': 'DB_USER=Zoë\nDB_PORT=5432\n',
};

describe.each(Object.entries(CLEAN))('%s', (name, text) => {
  it.each([
    ['as it is', text],
    ['with a byte-order mark', `\uFEFF${text}`],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with trailing spaces and blank lines', text.replaceAll('\n', '  \n\n')],
    ['without a last line end', text.trimEnd()],
    ['in UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['in UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['in UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('is read %s', async (_, content) => {
    expect(await read(name, content)).toEqual(EXPECTED);
  });

  it('is refused in a legacy code page, by line', async () => {
    const line = text.split('\n').findIndex((each) => each.includes('ë')) + 1;
    expect(await faults(name, Buffer.from(text, 'latin1'))).toEqual([
      `INVALID_CONFIG_FILE: ${name}, line ${line}: it is neither UTF-8 nor UTF-16; save the file as UTF-8.`,
    ]);
  });

  it('may be empty', async () => {
    expect(await read(name, '', value('a', { default: 1 }))).toBe(1);
  });

  it('may be 1 MiB, and no larger', async () => {
    const padded = (size: number) => Buffer.concat([Buffer.from(text), Buffer.alloc(size, ' ')], size);
    expect(await read(name, padded(2 ** 20))).toEqual(EXPECTED);
    expect(await faults(name, padded(2 ** 20 + 1))).toEqual([
      expect.stringContaining('larger than the limit of 1 MiB'),
    ]);
  });
});

it.each([
  ['app.json', '// settings\n{ "db": { "user": "Zoë", /* default */ "port": 5432, }, }'],
  ['app.json', '{ "db.user": "Zoë", "db.port": "5432" }'],
  ['app.yml', '---\n# settings\ndb:\n  user: "Zoë" # quoted\n  port: \'5432\'\n'],
  ['app.yaml', 'shared: &shared { user: Zoë, port: 1 }\ndb:\n  <<: *shared\n  port: 5432'],
  ['.env', '# settings\nexport DB_USER="Zoë" # quoted\n  DB_PORT = \'5432\''],
  ['local.env', 'DB_USER=first\nDB_USER=Zoë # later wins\ndb.port=5432'],
])('reads %s written as %j', async (name, text) => {
  expect(await read(name, text)).toEqual(EXPECTED);
});

it.each([
  ['A="one\ntwo"\nB=1', 'one\ntwo'],
  ['A="one\\ntwo"', 'one\ntwo'],
  ["A='p#ss $HOME'", 'p#ss $HOME'],
  ['A=a=b==', 'a=b=='],
  ["A='C:\\temp\\'", 'C:\\temp\\'],
  ['A=', ''],
])('reads the .env value in %j', async (text, expected) => {
  expect(await read('.env', text, value('a'))).toBe(expected);
});

it.each([
  ['a.yaml', 'a: !!omap [b: 1]', 'line 1: !!omap, !!pairs and !!set are not supported'],
  ['a.yaml', 'a: !!set { b, c }', 'line 1: !!omap, !!pairs and !!set are not supported'],
  ['a.json', '{\n  "a": 1\n  "b": 2\n}', 'line 3: it is not valid JSON at column 3: a comma'],
  ['a.json', '{\n  "a": 1,\n  "a": 2\n}', 'line 3: the key "a" is given twice'],
  ['a.json', "{\n  'a': 1\n}", 'line 2: it is not valid JSON at column 3: keys and text need straight double quotes'],
  ['a.json', '{ "a": "C:\\users" }', 'line 1: it is not valid JSON'],
  ['a.json', '[1]', 'line 1: the top level must be an object'],
  ['a.yaml', 'a:\n\tb: 1', 'line 2: it is indented with a tab'],
  ['a.yaml', 'a:\n\u00a0\u00a0b: 1', 'line 2: it is indented with a no-break'],
  ['a.yaml', 'a: 1\na: 2', 'line 2: the key "a" is given twice'],
  ['a.yaml', 'a: 1\n---\na: 2\na: 3', 'line 4: the key "a" is given twice'],
  ['a.yaml', 'a: 1\nb: @home', 'line 2: a value starts with a reserved character'],
  ['a.yaml', 'a=1', 'line 1: the top level must be "key: value" lines'],
  ['.env', 'A=1\njust words', 'line 2: expected NAME=value or a # comment'],
  ['.env', 'A=1\nB="open\nC=2', 'line 2: a quote is not closed'],
  ['.env', 'A=pass#word', 'line 1: a value that holds "#" must be in quotes'],
  ['.env', 'A=“text”', 'line 1: the quotes are curly'],
])('refuses %s written as %j, by file, line and cause', async (name, text, cause) => {
  expect(await faults(name, text)).toEqual([expect.stringContaining(`INVALID_CONFIG_FILE: ${name}, ${cause}`)]);
});

describe('limits', () => {
  const nested = (depth: number) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;

  it.each(['a.json', 'a.yaml'])('allow 32 levels in %s, and no more', async (name) => {
    expect(await read(name, nested(32), value('a'))).toEqual(JSON.parse(nested(31)));
    for (const depth of [33, 20_000]) {
      expect(await faults(name, nested(depth))).toEqual([expect.stringContaining('the limit of 32 levels')]);
    }
  });

  it('count what YAML aliases expand to', async () => {
    const levels = Array.from({ length: 9 }, (_, i) => `l${i + 1}: &l${i + 1} [${Array(9).fill(`*l${i}`).join()}]`);
    expect(await faults('a.yaml', ['l0: &l0 x', ...levels].join('\n'))).toEqual([
      expect.stringContaining('the limit of 100000 values'),
    ]);
  });

  it('end a YAML anchor or a properties object that holds itself', async () => {
    const properties: any = {};
    properties.self = properties;
    expect(await problemsOf({ properties })).toEqual([expect.stringContaining('the limit of 32 levels')]);
    expect(await faults('a.yaml', 'a: &a { b: *a }')).toEqual([expect.stringContaining('the limit of 32 levels')]);
  });
});
