import path from 'node:path';
import { ApplicationContext } from 'heddle/core';
import { startProgram } from '../../../../test/support/program';
import { failureOf } from '../support/contexts';

const programs: ReturnType<typeof startProgram>[] = [];
afterEach(() => programs.splice(0).forEach(({ child }) => child.kill('SIGKILL')));

async function run(mode: string, waitFor = 'ready') {
  const program = startProgram(path.join(__dirname, 'fixtures/service.ts'), { args: [mode] });
  programs.push(program);
  await program.printed(waitFor);
  return program;
}

describe('ApplicationContext.run', () => {
  it.each(['SIGTERM', 'SIGINT'] as const)('closes every context on %s and exits with 0', async (signal) => {
    const program = await run('two');
    program.child.kill(signal);
    expect(await program.exited).toEqual({ code: 0, signal: null });
    expect(program.lines().slice(3).sort()).toEqual(['destroy admin', 'destroy web', 'stop admin', 'stop web']);
    expect(program.stderr).toBe('');
  });

  it('closes on a signal during start-up, and never runs the code after it', async () => {
    const program = await run('slow start', 'start web');
    program.child.kill('SIGTERM');
    expect(await program.exited).toEqual({ code: 0, signal: null });
    expect([program.lines(), program.stderr]).toEqual([['start web', 'stop web', 'destroy web'], '']);
  });

  it('exits with 1 and logs the cause if a hook fails', async () => {
    const program = await run('failing stop');
    program.child.kill('SIGTERM');
    expect((await program.exited).code).toBe(1);
    expect(program.stdout).toContain('destroy web');
    expect(program.stderr).toContain('web (stop): stuck');
  });

  it.each([
    ['SIGTERM', 143],
    ['SIGINT', 130],
  ] as const)('exits at once on a later signal: %s', async (signal, code) => {
    const program = await run('slow stop');
    program.child.kill('SIGTERM');
    await program.printed('a moment later');
    program.child.kill(signal);
    expect(await program.exited).toEqual({ code, signal: null });
    expect(program.stdout).not.toContain('destroy');
  });

  it.each([
    ['SIGINT', 'draining'],
    ['SIGTERM', 'draining'],
    ['SIGINT', 'blocking'],
    ['SIGINT', 'lingering'],
  ] as const)("takes a launcher's %s for a copy of Ctrl+C while %s", async (copy, mode) => {
    const program = startProgram(path.join(__dirname, 'fixtures/repeated-signal.ts'), { args: [mode, copy] });
    programs.push(program);
    expect([await program.exited, program.lines()]).toEqual([{ code: 0, signal: null }, ['drained']]);
  });

  it('ends the process though a bean has leaked a handle', async () => {
    const program = await run('leak');
    program.child.kill('SIGTERM');
    expect(await program.exited).toEqual({ code: 0, signal: null });
  });

  it('leaves no timer or signal listener after close()', async () => {
    const program = await run('close');
    expect(await program.exited).toEqual({ code: 0, signal: null });
    expect(program.lines().at(-1)).toBe('left: 0 0 0');
  });

  it('rejects if the refresh fails, and stops listening', async () => {
    const before = process.listenerCount('SIGTERM');
    const error = await failureOf(
      ApplicationContext.run({ beans: [{ name: 'a', inject: ['missing'], factory: () => 1 }] }),
    );
    expect([error.code, process.listenerCount('SIGTERM')]).toEqual(['WIRING_FAILED', before]);
  });
});
