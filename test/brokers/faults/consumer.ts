import { writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { ApplicationContext, Component } from 'heddle/core';
import { ConnectionFactory, type DefaultMessageListenerContainer, Listener } from 'heddle/messaging';
import { type ConsumerSettings, type ConsumerReport, STOP_TIMEOUT, type TestPayload } from './protocol';

/** Writes at once, since `process.stdout` buffers lines while the pipe is full and would lose them to a SIGKILL. */
function report(line: ConsumerReport): void {
  writeSync(1, `${JSON.stringify(line)}\n`);
}

function reportMemory(): void {
  // The second collection frees the buffers that the first one found.
  globalThis.gc!();
  globalThis.gc!();
  const { heapUsed, external } = process.memoryUsage();
  report({ memory: heapUsed + external });
}

/** The application under test: one `@Listener` with every option at its default. */
export function runFaultConsumer(
  Provider: new (options: { url: string; heartbeat?: number }) => ConnectionFactory,
): void {
  const { url, heartbeat, queue, pace, measureMemory }: ConsumerSettings = JSON.parse(process.argv[2]!);
  let slow = pace > 0;
  let count = 0;
  process.on('SIGUSR2', () => (slow = false));

  @Component()
  class Worker {
    @Listener({ destination: queue, id: 'listener' })
    async handle({ id, poison }: TestPayload) {
      if (poison) throw new Error(`Message ${id} is poison.`);
      if (slow) {
        report({ began: id });
        await delay(pace);
      }
      report({ done: id });
      if (measureMemory && count++ % 500 === 20) reportMemory();
    }
  }

  const log = (level: string) => (text: string, fields?: { error?: unknown }) =>
    report({ log: `${level}: ${text} ${(fields?.error as Error | undefined)?.message ?? ''}` });

  void ApplicationContext.run({
    components: [Worker],
    beans: [{ name: 'broker', type: ConnectionFactory, factory: () => new Provider({ url, heartbeat }) }],
    logger: { error: log('error'), warn: log('warn'), info: log('info'), debug: log('debug') },
    stopTimeout: STOP_TIMEOUT,
  }).then((context) => {
    const listener = context.getBean<DefaultMessageListenerContainer>('listener');
    let last: string | undefined;
    setInterval(() => {
      const { state } = listener.status;
      if (state !== last) report({ state: (last = state) });
    }, 10).unref();
  });
}
