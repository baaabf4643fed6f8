import type { LifecycleHooks, Planner } from '@heddle/core';
import { MessageListenerContainer } from '../containers/message-listener-container';

/**
 * A container that was stopped directly, or by itself, is no longer running, so the context would not wait for it while its
 * listener is still at work. These hooks wait for that listener, and cut it off at the stop time-out.
 */
export function awaitDrainingContainers(planner: Planner): LifecycleHooks | undefined {
  const beans = planner.candidates(MessageListenerContainer).filter((bean) => planner.beans.includes(bean));
  if (beans.length === 0) return undefined;
  const finish = (affects: (beanName: string) => boolean, signal: AbortSignal): Promise<void> | undefined => {
    const stops = beans.flatMap((bean) => {
      const container = planner.existing(bean);
      if (!(container instanceof MessageListenerContainer) || container.isRunning()) return [];
      return container.status.inFlight > 0 && affects(bean.name) ? container.stop(signal) : [];
    });
    return stops.length > 0 ? Promise.all(stops).then(() => undefined) : undefined;
  };
  return {
    beforeStop: (stop) => finish((name) => stop.affects(name), stop.signal),
    stopped: (signal) => finish(() => true, signal),
  };
}
