import type { Planner } from '@heddle/core';
import { StartupWait } from '../consuming/startup-wait';
import { MessageListenerContainer } from '../containers/message-listener-container';

/** Gives a context's containers one `StartupWait`, so that a silent broker delays the context's start only once. */
export function shareStartupWait(planner: Planner): void {
  const startupWait = new StartupWait();
  const constructed = (container: unknown): void => {
    if (container instanceof MessageListenerContainer) container.startupWait = startupWait;
  };
  for (const bean of planner.candidates(MessageListenerContainer)) {
    if (bean.type && planner.beans.includes(bean)) planner.intercept(bean, { constructed });
  }
}
