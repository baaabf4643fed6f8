import { constants } from 'node:os';
import type { Logger } from '../logging/logger';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** How long the process may take to end by itself once its contexts have closed. */
const EXIT_GRACE = 1000;

interface SignalTarget {
  readonly close: () => Promise<void>;
  readonly logger: Logger;
}

/** Signals belong to the process, so all contexts that close on them share one pair of listeners. */
const watched = new Set<SignalTarget>();
let signalled = false;

export function wasSignalled(): boolean {
  return signalled;
}

/** Closes `closable` on SIGTERM and SIGINT. Returns the way to stop watching. */
export function closeOnSignals(target: SignalTarget): () => void {
  if (watched.size === 0) {
    signalled = false;
    for (const signal of SIGNALS) process.on(signal, onSignal);
  }
  watched.add(target);
  return () => {
    watched.delete(target);
    if (watched.size === 0) for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

function onSignal(signal: NodeJS.Signals): void {
  if (signalled) process.exit(128 + constants.signals[signal]);
  signalled = true;
  const othersListen = process.listenerCount(signal) > 1;
  const closings = [...watched].map(({ close, logger }) => {
    logger.info(`Closing on ${signal}`);
    return close().catch((error: unknown) => {
      logger.error('The context did not close cleanly', { error });
      process.exitCode = 1;
    });
  });
  void Promise.all(closings).then(() => {
    process.exitCode ??= 0;
    // Listening has turned off Node's own exit, so a handle that some library leaked would keep the process alive.
    if (!othersListen) setTimeout(() => process.exit(), EXIT_GRACE).unref();
  });
}
