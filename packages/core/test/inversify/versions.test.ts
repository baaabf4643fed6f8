import path from 'node:path';
import { startProgram } from '../../../../test/support/program';
import { PACKAGES } from './fixtures/kit';

// inversify 8 is ESM-only, which jest cannot load.
it.each(['inversify', 'inversify8'])('checks, runs, advises and closes the modules of %s', async (name) => {
  const program = startProgram(path.join(__dirname, 'fixtures/armoury.ts'), { args: [name] });
  const { code } = await program.exited;
  expect([code, program.stderr]).toEqual([0, '']);
  expect(program.lines()).toEqual([
    'no bean is named "fuel".',
    'light coal',
    'stamped steel by hammer and tongs with nobody, hot',
    'stop',
    'shut shop',
    'sweep',
    'return coal',
  ]);
});

// In a process of its own, where an unhandled rejection would be fatal.
it.each(PACKAGES)('rolls back when an async @postConstruct of %s fails', async (name) => {
  const program = startProgram(path.join(__dirname, 'fixtures/failing-start.ts'), { args: [name] });
  const { code } = await program.exited;
  expect([code, program.stderr]).toEqual([0, '']);
  expect(program.lines()).toEqual(['closed db', 'BEAN_CREATION_FAILED: no connection']);
});

it.each(['inversify6', 'inversify', 'inversify8'])(
  'logs the failure of an async binding of %s that getBean could not wait for',
  async (name) => {
    const program = startProgram(path.join(__dirname, 'fixtures/failing-later.ts'), { args: [name] });
    const { code } = await program.exited;
    expect([code, program.stderr]).toEqual([0, '']);
    expect([...new Set(program.lines())]).toEqual(['ASYNC_CREATION: failed after its caller had left', 'done']);
  },
);

it('loads no inversify for a context that has no use for it', async () => {
  const program = startProgram(path.join(__dirname, 'fixtures/without-inversify.ts'));
  await program.exited;
  expect([program.lines(), program.stderr]).toEqual([['false', 'true'], '']);
});
