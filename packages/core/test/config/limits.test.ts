import path from 'node:path';
import { value } from 'heddle/core';
import { z } from 'zod';
import { startProgram } from '../../../../test/support/program';
import { injected, listing, write } from './support';

/** A file just under 1 MiB. */
const filled = (start: string, unit: string, end = '') => start + unit.repeat((2 ** 20 - 50) / unit.length) + end;
const numbered = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join('\n');

const TOO_MANY = 'the limit of 100000 values';
const TOO_DEEP = 'the limit of 32 levels';
const FILES: [name: string, content: string, outcome: string][] = [
  ['flow-list.yaml', filled('a: [', '1,', '1]'), TOO_MANY],
  ['block-list.yaml', filled('a:\n', '-\n'), TOO_MANY],
  ['flow-nesting.yaml', filled('a: ', '['), TOO_DEEP],
  ['block-nesting.yaml', filled('a:\n', '- '), TOO_DEEP],
  ['documents.yaml', filled('', '---\n'), 'the limit of 1000 documents'],
  ['stray-brackets.yaml', filled('a: ', ']'), 'not valid YAML'],
  ['bad-escapes.yaml', filled('a: "', '\\q', '"'), 'a backslash in double quotes'],
  ['long-keys.yaml', numbered(14_000, (i) => `a.${i}${'.b'.repeat(30)}: 1`), 'the limit of 200000 dots'],
  ['list.json', filled('{"a":[', '1,', '1]}'), TOO_MANY],
  ['nesting.json', filled('{"a":', '['), TOO_DEEP],
  ['nested-lists.json', filled('{"a":[', '[[[[[[[[]]]]]]]],', ']}'), TOO_MANY],
  ['lines.properties', filled('', 'a\n'), TOO_MANY],
  ['list.properties', filled('a=', '1,', '1'), TOO_MANY],
  ['nesting.properties', filled('a', '[0]'), TOO_DEEP],
  [
    'profiles.properties',
    `a=1\nspring.profiles.include=${[...Array(100_000).keys()].join()}`,
    'the limit of 1000 profiles',
  ],
  ['lines.env', filled('', 'A=\n'), TOO_MANY],
  ['list.env', filled('A=', '1,', '1'), TOO_MANY],
  ['nesting.env', filled('A=', '[', ']'), 'expected array'],
  ['longest.yaml', `a: [${'1,'.repeat(99_990)}]`, 'read 99990 items'],
];

it('refuses long lists and deep nesting in every format, and reads the longest list allowed, in a 256 MB heap', async () => {
  const program = startProgram(path.join(__dirname, 'fixtures/read-lists.ts'), {
    args: write(Object.fromEntries(FILES.map(([name, content]) => [name, content]))),
    nodeOptions: ['--max-old-space-size=256'],
  });
  expect(await program.exited).toEqual({ code: 0, signal: null });
  expect(program.lines()).toEqual(FILES.map(([, , outcome]) => expect.stringContaining(outcome)));
}, 300_000);

it.each([
  ['text to convert', z.number(), '1'],
  ['booleans that a schema misreads', z.coerce.boolean(), 'false'],
  ['text that spells a boolean', z.string().transform((text) => text.length > 0 && 'set'), 'false'],
])('runs a schema as often for 300 dotted keys as for 3, with %s', async (_, field, text) => {
  const runsFor = async (count: number) => {
    const { validate } = z.record(z.string(), field)['~standard'];
    const schema = { '~standard': { validate: jest.fn(validate) } };
    const options = listing({ 'app.properties': numbered(count, (i) => `a.k${i}.v=${text}`) });
    expect(Object.keys(await injected(value('a', schema), options))).toHaveLength(count);
    return schema['~standard'].validate.mock.calls.length;
  };
  expect(await runsFor(300)).toBe(await runsFor(3));
});
