import type { TaskExecutor } from '@heddle/aop';
import { delayAfter, sleep } from '@heddle/internal';
import type { ContainerReporter } from '../status/container-reporter';
import type { ConsumerState } from './consumer-state';

/** Runs a consumer's task and settles as it does. Gives false if the consumer was interrupted before the task began. */
export type TaskRunner = (task: () => Promise<void>, consumer: ConsumerState) => Promise<boolean>;

const AFTER_REFUSAL = { initialInterval: 20, maxInterval: 1000 };

export const runInPlace: TaskRunner = (task) => task().then(() => true);

/** Submits a task again for as long as `executor` refuses it. Meanwhile the consumer does not count as ready. */
export function runOnExecutor(executor: TaskExecutor, reporter: ContainerReporter): TaskRunner {
  return async (task, consumer) => {
    const { signal } = consumer.endTask;
    const accepted = (): Promise<void> => {
      consumer.ready = true;
      return task();
    };
    for (let refusals = 1; !signal.aborted; refusals++) {
      const { running, error } = await submit(executor, accepted, signal);
      if (running) return running.then(() => true);
      if (signal.aborted) break;
      consumer.ready = false;
      if (refusals === 1) reporter.failure('was refused by its taskExecutor, and keeps trying', error);
      await sleep(delayAfter(refusals, AFTER_REFUSAL), signal);
    }
    return false;
  };
}

/** The task has begun, or the executor has refused it; with neither, it was withdrawn and will never run. */
interface SubmitOutcome {
  readonly running?: Promise<void>;
  readonly error?: unknown;
}

function submit(executor: TaskExecutor, task: () => Promise<void>, signal: AbortSignal): Promise<SubmitOutcome> {
  return new Promise((resolve) => {
    let undecided = true;
    const decide = (outcome: SubmitOutcome): void => {
      undecided = false;
      signal.removeEventListener('abort', withdraw);
      resolve(outcome);
    };
    const withdraw = (): void => decide({});
    const run = async (): Promise<void> => {
      if (!undecided) return;
      const running = task();
      decide({ running });
      await running;
    };
    signal.addEventListener('abort', withdraw);
    const execute = async (): Promise<void> => {
      await executor.execute(run, { description: 'a listener container' });
      throw new Error('The executor dropped the task.');
    };
    execute().catch((error: unknown) => decide({ error }));
  });
}
