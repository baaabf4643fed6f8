import { HeddleError, type StandardSchema } from '@heddle/core';
import { asFaultOf } from '../../conversion/payload';
import type { AttemptInterceptor } from '../interceptor';
import { ListenerMessage } from '../received-message';

const MAX_ISSUES_NAMED = 10;

/** Refuses a body of more than `limit` bytes, before it is decoded. */
export function limitSize(limit: number): AttemptInterceptor {
  return (attempt, next) => {
    const { body } = attempt.message;
    // UTF-8 takes at most three bytes for a UTF-16 unit, so short bodies need no measuring.
    if (body.length * 3 <= limit || Buffer.byteLength(body) <= limit) return next(attempt);
    const text = `The body has ${Buffer.byteLength(body)} bytes, and maxMessageSize is ${limit}.`;
    throw asFaultOf(attempt.message, new HeddleError('MESSAGE_TOO_LARGE', text));
  };
}

/** Refuses a payload that does not fit `schema`, and replaces one that does by the schema's output. */
export function validatePayload(schema: StandardSchema): AttemptInterceptor {
  return async (attempt, next) => {
    const result = await schema['~standard'].validate(attempt.received.payload);
    if (!result.issues) {
      ListenerMessage.replacePayload(attempt.received, result.value);
      return next(attempt);
    }
    const reasons = result.issues.slice(0, MAX_ISSUES_NAMED).map(({ path = [], message }) => {
      const where = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.');
      return where ? `${where}: ${message}` : message;
    });
    const text = `The payload does not fit the schema: ${reasons.join('; ')}`;
    throw asFaultOf(attempt.message, new HeddleError('INVALID_PAYLOAD', text));
  };
}
