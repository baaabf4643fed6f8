import path from 'node:path';
import { startProgram } from '../../../../test/support/program';
import { boot } from '../support/contexts';

const stalled = (...args: string[]) => startProgram(path.join(__dirname, 'fixtures/stalled.ts'), { args });

describe('a start-up that nothing can finish', () => {
  it.each([
    ['factory', 'ledger (create)'],
    ['init', 'ledger (create)'],
    ['start', 'ledger (start)'],
    ['listener', 'ledger (listening for ContextRefreshedEvent)'],
  ])('rolls back, names the bean and exits with 1, when its %s waits', async (step, named) => {
    const program = stalled(step, 'run');
    expect([await program.exited, program.lines()]).toEqual([{ code: 1, signal: null }, ['pool destroyed']]);
    expect(program.stderr).toContain(`Not finished: ${named}\n`);
  });

  it.each([
    ['schema', /planning \(the schema of "port", for ledger\)/],
    ['scan', /planning \(the import of .+\.js\)/],
  ])('names the %s that planning waits for', async (step, named) => {
    const program = stalled(step, 'run');
    expect([(await program.exited).code, program.stderr]).toEqual([1, expect.stringMatching(named)]);
  });

  it.each(['does nothing', 'exits'])('is reported beside a beforeExit listener that %s', async (other) => {
    const program = stalled('factory', 'run', other);
    expect([(await program.exited).code, program.stderr]).toEqual([1, expect.stringContaining('ledger (create)')]);
  });

  it('does so even if the caller catches the error', async () => {
    const program = stalled('factory', 'refresh');
    expect([(await program.exited).code, program.lines()]).toEqual([1, ['pool destroyed', 'START_STALLED']]);
    expect(program.stderr).toContain('ledger');
  });
});

test('a start-up that a beforeExit listener lets go on is not stalled', async () => {
  const program = stalled('rescued', 'run');
  expect([(await program.exited).code, program.stderr]).toEqual([0, '']);
});

test('a finished start-up no longer watches the process', async () => {
  const before = process.listenerCount('beforeExit');
  await Promise.all([boot(), boot()]);
  expect(process.listenerCount('beforeExit')).toBe(before);
});
