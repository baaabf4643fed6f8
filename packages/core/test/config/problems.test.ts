import { inspect } from 'node:util';
import { ApplicationContext, token, value } from 'heddle/core';
import * as v from 'valibot';
import { z } from 'zod';
import { injected, problemsOf, refusal, write } from './support';

describe('a missing or invalid value', () => {
  it('is reported with the other wiring problems, before any bean is created', async () => {
    const factory = jest.fn(() => ({}));
    const context = new ApplicationContext({ env: { DB_PORT: 'x' }, configFiles: write({ 'a.json': '{' }) });
    context.registerBean({ name: 'sound', factory });
    context.registerBean({ name: 'a', inject: [value('db.host'), token('mailer')], factory });
    context.registerBean({ name: 'b', lazy: true, inject: [value('db.port', z.number())], factory });
    const { problems } = await refusal(context.refresh());
    const codes = problems.map(({ code }) => code).sort();
    expect(codes).toEqual(['INVALID_CONFIG_FILE', 'INVALID_PROPERTY', 'MISSING_PROPERTY', 'NO_SUCH_BEAN']);
    expect(factory).not.toHaveBeenCalled();
  });

  it('says how to set the key, and who needs it', async () => {
    const configFiles = write({ 'app.yaml': 'db: { pool_szie: 3 }' });
    const [problem] = await problemsOf({ configFiles }, value('db.poolSize'));
    expect(problem).toContain('MISSING_PROPERTY: no source sets "db.poolSize".');
    expect(problem).toContain('"db.pool_szie" from app.yaml, line 1 may be a misspelling of it.');
    expect(problem).toContain('Set DB_POOL_SIZE in the environment, add the key to app.yaml or the properties option');
    expect(problem).toContain('consumer');
  });

  it('names the key and source of each refused field', async () => {
    const configFiles = write({ 'app.yaml': 'db:\n  a: 1\n  b: wrong', '.env': '\nDB_C=wrong' });
    const schema = z.object(Object.fromEntries([...'abcdef'].map((key) => [key, z.number()])));
    const options = { configFiles, env: { DB_D: 'wrong' }, properties: { db: { e: 'wrong' } } };
    const [problem] = await problemsOf(options, value('db', schema));
    expect(problem).not.toContain('"db.a"');
    expect(problem).toContain('"db.b" from app.yaml, line 3 is not valid');
    expect(problem).toContain('"db.c" from DB_C in .env, line 2 is not valid');
    expect(problem).toContain('"db.d" from the environment variable DB_D is not valid');
    expect(problem).toContain('"db.e" from the properties option is not valid');
    expect(problem).toContain('"db.f" is not set (DB_F would set it)');
  });

  it('gives the rule that a number broke, not that it came as text', async () => {
    const [problem] = await problemsOf({ env: { SIZE: '0' } }, value('size', z.number().min(1, 'at least one')));
    expect(problem).toContain('is not valid: at least one.');
  });
});

describe('a secret', () => {
  const secret = 'hunter2-Zq8"x';
  const printed = (error: unknown) => inspect(error, { depth: 20, showHidden: true });
  const throwing = (text: string) => {
    throw new Error(`cannot use ${JSON.stringify(text)}`);
  };

  it.each([
    ['valibot quotes it', v.number()],
    ['valibot quotes it for a rule', v.pipe(v.string(), v.url())],
    ['a custom message quotes it', z.string().refine(() => false, { error: ({ input }) => `${String(input)} is bad` })],
    [
      'a message changes its case',
      v.pipe(
        v.string(),
        v.toUpperCase(),
        v.check(
          () => false,
          ({ input }) => input,
        ),
      ),
    ],
    ['a transform throws it', v.pipe(v.string(), v.transform(throwing))],
    [
      'JSON.parse quotes its start',
      v.pipe(
        v.string(),
        v.transform((text) => JSON.parse(text)),
      ),
    ],
  ])('is not printed when %s', async (_, schema) => {
    const error = await refusal(injected(value('key', schema as any), { env: { KEY: secret } }));
    expect(error.message).toContain('"key" from the environment variable KEY');
    expect(printed(error)).not.toMatch(/hunter2/i);
  });

  it.each([
    ['a.json', `{ "password": hunter2 }`],
    ['a.yaml', `password: "hunter2\nb: 1`],
    ['a.yaml', `password: *hunter2`],
    ['a.yaml', `password: !hunter2`],
    ['.env', `PASSWORD hunter2`],
  ])('is not printed from a broken %s', async (name, text) => {
    const error = await refusal(new ApplicationContext({ configFiles: write({ [name]: text }) }).refresh());
    expect(printed(error)).not.toContain('hunter2');
  });

  it('is not in what inspect() gives', async () => {
    const context = new ApplicationContext({ env: { A: 'hunter2' }, properties: { b: 'hunter2' } });
    const inject = [value('a'), value('b'), value('c', { default: 'hunter2' })];
    context.registerBean({ name: 'client', inject, factory: () => ({}) });
    expect(printed(await context.inspect())).not.toContain('hunter2');
  });

  it('is not printed with the context', async () => {
    const context = new ApplicationContext({ env: { A: 'hunter2' }, properties: { b: 'hunter2' } });
    context.registerBean({ name: 'client', inject: [value('a'), value('b')], factory: () => ({}) });
    await context.refresh();
    expect(inspect(context, { depth: 20 })).not.toContain('hunter2');
    await context.close();
  });
});
