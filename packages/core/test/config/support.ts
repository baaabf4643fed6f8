import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ApplicationContext, type ContextOptions, WiringError } from 'heddle/core';
import { recordingLogger } from '../support/contexts';

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-config-')));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

/** Writes the files into a new folder, and gives their paths in order. */
export function write(files: Record<string, string | Buffer>): string[] {
  const folder = fs.mkdtempSync(path.join(scratch, 'case-'));
  return Object.entries(files).map(([name, content]) => {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
    return file;
  });
}

/** What a bean that asks for `dependency` is given. */
export async function injected(dependency: any, options: ContextOptions = {}): Promise<any> {
  const context = new ApplicationContext({ env: {}, logger: recordingLogger().logger, ...options });
  context.registerBean({ name: 'consumer', inject: [dependency], factory: (given: unknown) => ({ given }) });
  await context.refresh();
  const { given } = context.getBean<any>('consumer');
  await context.close();
  return given;
}

/** The WiringError that `attempt` rejects with. */
export async function refusal(attempt: Promise<unknown>): Promise<WiringError> {
  const outcome = await attempt.catch((error: unknown) => error);
  expect(outcome).toBeInstanceOf(WiringError);
  return outcome as WiringError;
}

/** The problems of starting a context, each as "CODE: message", with scratch folders taken out of paths. */
export async function problemsOf(options: ContextOptions, dependency?: unknown): Promise<string[]> {
  const start = () => new ApplicationContext({ env: {}, ...options }).refresh();
  const { problems } = await refusal(dependency ? injected(dependency, options) : start());
  return problems.map(({ code, message }) => `${code}: ${withoutFolders(message)}`);
}

/** The warnings that starting a context logs, when one bean asks for each of `dependencies`. */
export async function warningsOf(options: ContextOptions, ...dependencies: any[]): Promise<string[]> {
  const { logger, lines } = recordingLogger();
  const beans = dependencies.map((each, index) => ({ name: `bean${index}`, inject: [each], factory: () => ({}) }));
  const context = new ApplicationContext({ env: {}, logger, beans, ...options });
  await context.refresh();
  await context.close();
  return lines.filter(({ level }) => level === 'warn').map(({ message }) => withoutFolders(message));
}

/** Writes the files, and gives options that list only the first. */
export function listing(files: Record<string, string | Buffer>, options: ContextOptions = {}): ContextOptions {
  return { configFiles: write(files).slice(0, 1), ...options };
}

function withoutFolders(message: string): string {
  return message.replaceAll(scratch, '').replace(/.case-\w+./g, '');
}
