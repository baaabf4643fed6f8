import { HeddleError, messageOf } from '@heddle/core';
import { isThenable } from '@heddle/internal';
import { asFaultOf } from '../../conversion/payload';
import type { QosSettings } from '../../provider/create-message';
import type { Destination } from '../../provider/destination';
import type { Message, OutgoingMessage } from '../../provider/message';
import type { SendPipeline } from '../../sending/send-pipeline';
import type { Attempt } from '../attempt';
import type { AttemptInterceptor } from '../interceptor';

export interface ReplySettings {
  /** For a message that has no `replyTo`. */
  readonly defaultDestination: Destination | string | undefined;
  /** Whether a name stands for a topic. A function, since it may follow the destination of a running container. */
  readonly pubSubDomain: () => boolean;
  readonly qos: QosSettings | undefined;
}

/** Sends the listener's result as a reply. It also waits for the listener's own sends, so that they precede any commit. */
export function sendReply(
  sending: SendPipeline,
  { defaultDestination, pubSubDomain, qos }: ReplySettings,
): AttemptInterceptor {
  const encode = (result: unknown, request: Message): OutgoingMessage => {
    const { correlationId, messageId } = request.headers;
    try {
      return sending.encode(result, { ...qos, correlationId: correlationId || messageId || undefined });
    } catch (cause) {
      // Another attempt would repeat the listener's work only to fail in the same way.
      const text = `The listener succeeded, but its result cannot be encoded: ${messageOf(cause)}`;
      throw asFaultOf(request, new HeddleError('INVALID_REPLY', text, { cause }));
    }
  };

  const reply = (result: unknown, { message, scope }: Attempt): Promise<void> | undefined => {
    const { replyTo = defaultDestination } = message.headers;
    if (replyTo === undefined) return undefined;
    const messages = [encode(result, message)];
    const sender = sending.databaseSender() ?? scope.session;
    return scope.join(() => sending.send(sender, replyTo, messages, pubSubDomain()));
  };

  return async (attempt, next) => {
    let result = next(attempt);
    if (isThenable(result)) result = await result;
    // After a transaction time-out the attempt is over, however the listener ends.
    if (result !== undefined && !attempt.scope.failed) await reply(result, attempt);
    const unfinished = attempt.scope.unfinished();
    if (unfinished) await unfinished;
  };
}
