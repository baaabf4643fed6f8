import { duration, value } from 'heddle/core';
import * as v from 'valibot';
import { z } from 'zod';
import { injected, listing, problemsOf } from './support';

const read = (given: unknown, schema: any = duration) => injected(value('t', schema), { properties: { t: given } });

it.each([
  ['500ms', 500],
  ['30s', 30_000],
  [' 5M ', 300_000],
  ['1.1s', 1100],
  ['1h30m', 5_400_000],
  ['2 days', 172_800_000],
  ['1500us', 1.5],
  ['0', 0],
  ['250', 250],
  [250, 250],
  ['PT1H', 3_600_000],
  ['pt0,5s', 500],
  ['P1DT2H3M4.5S', 93_784_500],
  ['P2W', 1_209_600_000],
  ['Infinity', Infinity],
])('reads %j as %d ms', async (given, expected) => {
  expect(await read(given)).toBe(expected);
});

it.each([
  '',
  's',
  '30x',
  '-5s',
  -1,
  NaN,
  '1m1m',
  '1s1h',
  '1h30',
  'P',
  'PT',
  'P1M',
  'P1Y',
  '1y',
  '1,5s',
  'true',
  `${'9'.repeat(30)}d`,
])('refuses %j', async (given) => {
  expect(await problemsOf({ properties: { t: given } }, value('t', duration))).toEqual([
    expect.stringMatching(/^INVALID_PROPERTY: "t" from the properties option is not valid: expected a duration/),
  ]);
});

it('gives a bare number the unit that it is told', async () => {
  const seconds = duration({ unit: 's' });
  expect([await read('30', seconds), await read(1, seconds), await read('5ms', seconds)]).toEqual([30_000, 1000, 5]);
  expect(() => duration({ unit: 'y' as any })).toThrow(/unit must be/);
});

it('has a default only if it is given one', async () => {
  expect(await injected(value('t', duration, { default: 100 }))).toBe(100);
  expect(await problemsOf({}, value('t', duration))).toEqual([expect.stringMatching(/^MISSING_PROPERTY/)]);
});

it.each([
  ['zod', z.object({ readTimeout: z.string().transform(duration.parse), idle: z.string().transform(duration.parse) })],
  [
    'valibot',
    v.object({
      readTimeout: v.pipe(v.string(), v.transform(duration.parse)),
      idle: v.pipe(v.string(), v.transform(duration.parse)),
    }),
  ],
])('is a field of a %s schema', async (_, schema) => {
  const http = value('http', schema as any);
  expect(await injected(http, listing({ 'app.yaml': 'http: { read-timeout: 2s, idle: 10 }' }))).toEqual({
    readTimeout: 2000,
    idle: 10,
  });
  expect(await problemsOf(listing({ 'app.yaml': 'http: { read-timeout: soon, idle: 10 }' }), http)).toEqual([
    expect.stringContaining('"http.readTimeout" from app.yaml, line 1 is not valid: expected a duration'),
  ]);
});

it('reads a default that is text, as JavaScript callers can give', async () => {
  const timeout = (text: string) => value('timeout', duration, { default: text as never });
  expect(await injected(timeout('30s'))).toBe(30_000);
  expect(await problemsOf({}, timeout('soon'))).toEqual([
    expect.stringContaining('"timeout" from the default is not valid: expected a duration'),
  ]);
});
