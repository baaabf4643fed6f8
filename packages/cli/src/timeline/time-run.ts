import { ApplicationContext, BeanTimingEvent, HeddleError, type Inspection } from '@heddle/core';
import { invalidOption } from '@heddle/internal';
import { sectionOf, type Timeline } from './timeline';

/** What starting and closing an application showed. */
export interface TimedRun {
  /** Taken while the application ran, so its phases are certain; or beforehand, if it did not start. */
  readonly inspection: Inspection;
  /** After a failed refresh, the steps up to the failure and those that undid them. */
  readonly timeline: Timeline;
  /** What the refresh or the close rejected with, if one did. */
  readonly error?: unknown;
}

/**
 * Refreshes a new context, closes it at once, and times each bean's steps. This runs the application: its listeners
 * take real messages. A failure of the application is returned, not thrown.
 */
export async function timeRun(context: ApplicationContext): Promise<TimedRun> {
  if (!(context instanceof ApplicationContext))
    throw invalidOption('timeRun', 'the argument must be a context, as from "new ApplicationContext(options)"');
  if (context.state !== 'new') {
    throw new HeddleError('ILLEGAL_STATE', `Only a new context can be timed, and this one is ${context.state}.`);
  }
  let inspection = await context.inspect();
  let failure: { error: unknown } | undefined;
  const events: BeanTimingEvent[] = [];
  const unsubscribe = context.subscribe(BeanTimingEvent, (event) => void events.push(event));

  const began = performance.now();
  await context.refresh().catch((error: unknown) => (failure = { error }));
  // A failed refresh has already taken down what it had built, and that counts as the shutdown.
  const undoing = failure && events.find(({ step }) => step === 'stop' || step === 'destroy')?.startedAt;
  const started = undoing ?? performance.now();
  if (!failure) inspection = await context.inspect();

  const closing = undoing ?? performance.now();
  await context.close().catch((error: unknown) => (failure ??= { error }));
  const closed = performance.now();
  unsubscribe();

  const timeline = {
    startup: sectionOf(
      events.filter(({ startedAt }) => startedAt < closing),
      began,
      started,
      inspection,
    ),
    shutdown: sectionOf(
      events.filter(({ startedAt }) => startedAt >= closing),
      closing,
      closed,
      inspection,
    ),
  };
  return { inspection, timeline, ...failure };
}
