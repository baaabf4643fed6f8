import path from 'node:path';
import { startProgram } from '../../../../test/support/program';
import { PACKAGES } from './fixtures/kit';
import { SCENARIOS } from './fixtures/scenarios';

// In a process of its own, since inversify 8 is ESM-only, which jest cannot load.
describe.each(PACKAGES)('with %s, the answers are those of plain inversify', (name) => {
  const setUps = ['modules', 'createContainer', ...(name === 'inversify70' ? [] : ['containers'])];
  let answers: Record<string, Record<string, unknown>>;

  beforeAll(async () => {
    const program = startProgram(path.join(__dirname, 'fixtures/differential.ts'), {
      args: [name, 'plain', ...setUps],
    });
    const { code } = await program.exited;
    expect([code, program.stderr]).toEqual([0, '']);
    answers = JSON.parse(program.stdout);
    expect(Object.keys(answers.plain!)).toEqual(Object.keys(SCENARIOS));
  });

  it.each(setUps)('through %s', (setUp) => {
    expect(answers[setUp]).toEqual(answers.plain);
  });
});
