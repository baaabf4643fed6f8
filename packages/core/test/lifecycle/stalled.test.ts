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

  it('does so even if the caller catches the error', async () => {
    const program = stalled('factory', 'refresh');
    expect([(await program.exited).code, program.lines()]).toEqual([1, ['pool destroyed', 'START_STALLED']]);
    expect(program.stderr).toContain('ledger');
  });
});

test('a finished start-up no longer watches the process', async () => {
  const before = process.listenerCount('beforeExit');
  await Promise.all([boot(), boot()]);
  expect(process.listenerCount('beforeExit')).toBe(before);
});
