import { constants } from 'node:os';
import type { Logger } from '../logging/logger';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
/** How long the process may take to end by itself once its contexts have closed. */
const EXIT_GRACE = 1000;
/** npm and `node --watch` pass on a signal that the terminal has sent already. Signals within this many ms are one. */
const REPEAT_WINDOW = 500;

interface SignalTarget {
  readonly close: () => Promise<void>;
  readonly logger: Logger;
}

/** Signals belong to the process, so all contexts that close on them share one pair of listeners. */
const watched = new Set<SignalTarget>();
let signalled = false;
let inRepeatWindow = false;

export function wasSignalled(): boolean {
  return signalled;
}

/** Closes `target` on SIGTERM and SIGINT. Returns a function that stops watching. */
export function closeOnSignals(target: SignalTarget): () => void {
  if (watched.size === 0) signalled = inRepeatWindow = false;
  watched.add(target);
  updateListeners();
  return () => {
    watched.delete(target);
    updateListeners();
  };
}

/** The listeners outlast a quick close by the repeat window, or the signal's copy would kill the process. */
function updateListeners(): void {
  for (const signal of SIGNALS) {
    const isListening = process.listeners(signal).includes(onSignal);
    if (watched.size === 0 && !inRepeatWindow) process.off(signal, onSignal);
    else if (!isListening) process.on(signal, onSignal);
  }
}

function openRepeatWindow(): void {
  inRepeatWindow = true;
  const end = (): void => {
    inRepeatWindow = false;
    updateListeners();
  };
  // A copy that came while a stop hook blocked the event loop is read after timers, and before immediates.
  setTimeout(() => setImmediate(end), REPEAT_WINDOW).unref();
}

function onSignal(signal: NodeJS.Signals): void {
  if (inRepeatWindow) return;
  if (signalled) process.exit(128 + constants.signals[signal]);
  signalled = true;
  openRepeatWindow();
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
