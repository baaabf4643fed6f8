import type * as Amqplib from 'amqplib';

/**
 * How a consumer makes sure of being cancelled when its queue is deleted. RabbitMQ 3 first tries to subscribe it again.
 * If a queue of that name has been declared meanwhile, this succeeds, and the consumer never gets another delivery.
 */
export interface ConsumerCancelStrategy {
  readonly consumeOptions?: Amqplib.Options.Consume;
  /** Whether to set a prefetch limit on the whole channel once it is consuming. */
  readonly limitsChannel?: boolean;
}

/** For a classic queue: a consumer argument asks for the cancellation. A quorum queue refuses that argument. */
export const BY_ARGUMENT: ConsumerCancelStrategy = {
  consumeOptions: { arguments: { 'x-cancel-on-ha-failover': true } },
};

/**
 * For a quorum queue: it takes no new consumer from a channel that has a channel-wide prefetch limit, so the broker's
 * attempt to subscribe again fails.
 */
export const BY_CHANNEL_LIMIT: ConsumerCancelStrategy = { limitsChannel: true };

export function cancelStrategyFor(
  majorVersion: number,
  { quorum }: { readonly quorum: boolean },
): ConsumerCancelStrategy {
  if (majorVersion >= 4) return {};
  return quorum ? BY_CHANNEL_LIMIT : BY_ARGUMENT;
}
