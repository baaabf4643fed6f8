import type { SendPipeline } from '../sending/send-pipeline';
import type { Attempt } from './attempt';
import type { AttemptHandler } from './interceptor';
import { CallSession } from './listener-session';
import type { MessageListener } from './message-listener';

export interface ListenerCallSettings {
  /** A function, since the listener of a running container can be replaced. */
  readonly listener: () => MessageListener;
  /** Whether the listener's sends go through the consumer's session, and not through a fresh one. */
  readonly exposesSession: boolean;
  /** Whether a `MessageTemplate` uses that session too. It costs an `AsyncLocalStorage`, so it is on only if it matters. */
  readonly exposesToTemplates: boolean;
}

/** The innermost step of an attempt: calls the listener, and gives its result. */
export function callListener(sending: SendPipeline, settings: ListenerCallSettings): AttemptHandler {
  const call = ({ received, scope, held }: Attempt): unknown => {
    // A transaction may time out before the listener's turn has come.
    if (scope.failed) return undefined;
    const listener = settings.listener();
    const session = new CallSession(sending, scope, settings.exposesSession ? undefined : held.session.connection);
    return typeof listener === 'function' ? listener(received, session) : listener.onMessage(received, session);
  };
  return settings.exposesToTemplates ? (attempt) => attempt.scope.expose(() => call(attempt)) : call;
}
