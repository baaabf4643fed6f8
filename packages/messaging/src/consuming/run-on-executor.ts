import type { TaskExecutor } from '@heddle/aop';
import { delayAfter } from '@heddle/internal';
import { sleep } from '../support/waiting';

const AFTER_REFUSAL = { initialInterval: 20, maxInterval: 1000 };

/**
 * Runs `task` on an executor, offering it again for as long as it is refused, and settles as the task does. It gives
 * false at once if `signal` aborts before the task has begun, which then never runs.
 */
export async function runOnExecutor(
  executor: TaskExecutor,
  task: () => Promise<void>,
  signal: AbortSignal,
  refused: (error: unknown, first: boolean) => void,
): Promise<boolean> {
  for (let refusals = 0; !signal.aborted;) {
    const { running, error } = await offer(executor, task, signal);
    if (running) return running.then(() => true);
    if (signal.aborted) break;
    refused(error, refusals++ === 0);
    await sleep(delayAfter(refusals, AFTER_REFUSAL), signal);
  }
  return false;
}

interface Offer {
  readonly running?: Promise<void>;
  readonly error?: unknown;
}

function offer(executor: TaskExecutor, task: () => Promise<void>, signal: AbortSignal): Promise<Offer> {
  return new Promise((resolve) => {
    let open = true;
    const decide = (outcome: Offer): void => {
      open = false;
      signal.removeEventListener('abort', withdraw);
      resolve(outcome);
    };
    const withdraw = (): void => decide({});
    const run = async (): Promise<void> => {
      if (!open) return;
      const running = task();
      decide({ running });
      await running;
    };
    signal.addEventListener('abort', withdraw);
    const submit = async (): Promise<void> => {
      await executor.execute(run, { description: 'a listener container' });
      throw new Error('The executor dropped the task.');
    };
    submit().catch((error: unknown) => decide({ error }));
  });
}
