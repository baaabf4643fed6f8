import type { MessagingTelemetry } from '../../provider/telemetry';
import type { AttemptInterceptor } from '../interceptor';

/** Reports each attempt to telemetry, as a span and a duration. */
export function observe(
  telemetry: MessagingTelemetry,
  system: string,
  subscriptionName: string | undefined,
): AttemptInterceptor {
  return (attempt, next) =>
    telemetry.process({ system, message: attempt.message, subscriptionName }, async () => void (await next(attempt)));
}
